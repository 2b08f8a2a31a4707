"""Binomial counts on a second-order random walk."""

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from model_data import Tables
from numpyro import deterministic

from twins.paths import walk
from twins.sites import unknown

FORMS = ("spectral", "non-centred", "centred")


def model(tables: Tables, form: str) -> None:
    rain, n = (tables["data"][name].to_numpy() for name in ("rain", "n"))
    chance = rain.sum() / n.sum()
    sigma = unknown("sigma", dist.HalfNormal(0.1), 0.01)
    x = deterministic("x", walk("x", [1, -2, 1], sigma, dist.Normal(0, 3), np.zeros(len(n)), form, np.mean(n * chance * (1 - chance))))
    numpyro.factor("rain", jnp.sum(rain * x - n * jax.nn.softplus(x)))
