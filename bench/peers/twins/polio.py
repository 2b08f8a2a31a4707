"""A Poisson regression with autocorrelated errors."""

import numpy as np
import numpyro.distributions as dist
from model_data import Tables
from numpyro import deterministic

from twins.paths import autoregression
from twins.sites import observe_counts, unknown

FORMS = ("non-centred", "centred")


def model(tables: Tables, form: str) -> None:
    cases, z = tables["data"]["cases"].to_numpy(), tables["data"].drop(columns="cases").to_numpy()
    base = unknown("base", dist.Normal(0, 10), 0.0)
    beta = unknown("beta", dist.Normal(0, 10), np.zeros(z.shape[1]))
    phi = unknown("phi", dist.Uniform(-1, 1), 0.5)
    sigma = unknown("sigma", dist.HalfNormal(1), 0.5)
    x = deterministic("x", autoregression("x", 0, phi, sigma, np.zeros(len(cases)), form))
    observe_counts(cases, base + z @ beta + x)
