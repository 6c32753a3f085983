"""Write the answers of mclust and SciPy that the library's tests compare with.

scripts/with-peers.sh reference_answers
"""

from __future__ import annotations

import json

import numpy as np
from scipy.special import logsumexp
from scipy.stats import multivariate_normal, multivariate_t

import designs
from tools import ROOT, SCRATCH, run

FOLDER = ROOT / "crates/lasdp/tests/reference"
# From the classes in the last column: each structure's log-likelihood and number of parameters.
STRUCTURES = """
suppressMessages(library(mclust))
for (name in c("first", "second")) {
  table <- read.csv(file.path(commandArgs(TRUE)[1], paste0(name, ".csv")))
  x <- as.matrix(table[-ncol(table)]); z <- unmap(table[[ncol(table)]])
  for (model in mclust.options("emModelNames")) {
    fit <- me(x, model, z, control = emControl(tol = c(1e-11, 1e-11)))
    count <- nMclustParams(model, ncol(x), ncol(z))
    cat(sprintf("%s,%s,%.6f,%d\\n", name, model, fit$loglik, count))
  }
}"""


def structures() -> None:
    folder = FOLDER / "structures"
    folder.mkdir(exist_ok=True)
    rng = np.random.default_rng(0)
    for name, sizes, p in (("first", (40, 60, 50), 3), ("second", (70, 30, 45, 55), 5)):
        factors = rng.standard_normal((len(sizes), p, p)) * rng.uniform(
            0.4, 1.2, (len(sizes), 1, 1)
        )
        covariances = factors @ factors.transpose(0, 2, 1) + 0.2 * np.eye(p)
        data, labels = designs.Design(
            sizes, 3 * rng.standard_normal((len(sizes), p)), covariances
        ).draw(0)
        header = ",".join([*(f"x{j + 1}" for j in range(p)), "class"])
        np.savetxt(
            folder / f"{name}.csv", np.c_[data, labels], "%.5g", ",", header=header, comments=""
        )
    script = SCRATCH / "structures.R"
    script.write_text(STRUCTURES)
    answers = run("Rscript", script, folder)
    (folder / "answers.csv").write_text("name,structure,log_likelihood,parameters\n" + answers)


def densities() -> None:
    """Log-densities of rows with gaps, under a Gaussian and a t mixture with a background."""
    rng = np.random.default_rng(1)
    factors, means = rng.standard_normal((2, 4, 4)), rng.standard_normal((2, 4))
    matrices, weights, widths = (
        factors @ factors.transpose(0, 2, 1) + np.eye(4),
        [0.6, 0.3],
        np.arange(9.0, 13),
    )
    rows = np.where(rng.random((40, 4)) < 0.3, np.nan, 3 * rng.standard_normal((40, 4))).round(3)
    rows = rows[~np.isnan(rows).all(axis=1)]
    parts = [
        {"weight": w, "mean": m.tolist(), "covariance": s.tolist()}
        for w, m, s in zip(weights, means, matrices, strict=True)
    ]
    cases = []
    for freedom in (None, 3.5):
        values = []
        for row in rows:
            seen = ~np.isnan(row)
            terms = [np.log(0.1 / widths[seen].prod())]
            for weight, mean, matrix in zip(weights, means, matrices, strict=True):
                own = mean[seen], matrix[np.ix_(seen, seen)]
                law = multivariate_t(*own, df=freedom) if freedom else multivariate_normal(*own)
                terms.append(np.log(weight) + law.logpdf(row[seen]))
            values.append(float(logsumexp(terms)))
        model = {"lasdp_model": 2, "width": 4, "columns": [0, 1, 2, 3], "components": parts}
        model["background"] = {"weight": 0.1, "corner": [-5] * 4, "widths": widths.tolist()}
        model |= {"freedom": freedom, "fitted": parts} if freedom else {}
        cases.append({"model": model, "log_densities": values})
    listed = [[None if np.isnan(x) else x for x in row] for row in rows.tolist()]
    (FOLDER / "densities.json").write_text(json.dumps({"rows": listed, "cases": cases}) + "\n")


if __name__ == "__main__":
    structures()
    densities()
