"""Time EM steps of gmmx for em_steps.py: gmmx_steps.py PROBLEM N P K STEPS."""

import sys
import time

import numpy as np
from gmmx import EMFitter, GaussianMixtureModelJax

n, p, k, steps = map(int, sys.argv[2:])
values = np.fromfile(sys.argv[1]).astype(np.float32)
weights, means, covariances, data = np.split(values, np.cumsum([k, k * p, k * p * p]))
start = GaussianMixtureModelJax.from_squeezed(
    means.reshape(k, p), covariances.reshape(k, p, p), weights
)
fitter, rows = EMFitter(max_iter=steps, tol=0), data.reshape(n, p)
# The first call compiles.
fitter.fit(rows, start).log_likelihood.block_until_ready()
started = time.perf_counter()
fitted = fitter.fit(rows, start)
fitted.log_likelihood.block_until_ready()
print(time.perf_counter() - started, float(fitter.e_step(rows, fitted.gmm)[0]))
