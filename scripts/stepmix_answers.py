"""Write the tests' table of categories, and print the likelihoods that StepMix reaches."""

import numpy as np
import pandas as pd
from stepmix.stepmix import StepMix

from tools import ROOT

rng, truth = np.random.default_rng(0), np.arange(600) % 3
usual = (truth[:, None] + np.arange(5)) % 3
answers = np.where(rng.random((600, 5)) < 0.6, usual, rng.integers(0, 3, (600, 5))).astype(float)
answers[rng.random(answers.shape) < 0.05] = np.nan
numbers = (np.eye(3, 2)[truth] * 1.5 + rng.standard_normal((600, 2))).round(3)
table = np.hstack([numbers, answers])
path = ROOT / "crates/lasdp/tests/reference/stepmix.csv"
pd.DataFrame(table).to_csv(path, header=False, index=False, float_format="%g")

words = {"words": {"model": "categorical_nan", "n_columns": 5}}
both = {"numbers": {"model": "gaussian_diag", "n_columns": 2}, **words}
for data, parts in ((answers, words), (table, both)):
    model = StepMix(3, measurement=parts, n_init=10, random_state=0, progress_bar=0).fit(data)
    print(len(data) * model.score(data), model.n_parameters)
