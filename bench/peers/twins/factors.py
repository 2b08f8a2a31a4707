"""Factor stochastic volatility, with the factor integrated out."""

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from model_data import Tables
from numpyro import deterministic

from twins.paths import autoregression
from twins.sites import flat, observe_returns, unknown

FORMS = ("non-centred", "centred")


def model(tables: Tables, form: str) -> None:
    y = tables["data"].to_numpy()
    steps, series = y.shape
    level = np.log(y.var(axis=0) / 2)
    mu = unknown("mu", dist.Normal(0, 10), level)
    phi = unknown("phi", dist.Beta(10, 1.5), np.full(series, 0.9))
    sigma = unknown("sigma", dist.HalfNormal(1), np.full(series, 0.3))
    phi_g = unknown("phi_g", dist.Beta(10, 1.5), 0.9)
    sigma_g = unknown("sigma_g", dist.HalfNormal(1), 0.3)
    g = deterministic("g", autoregression("g", 0, phi_g, sigma_g, np.zeros(steps), form))
    h = deterministic("h", autoregression("h", mu, phi, sigma, np.tile(level, (steps, 1)), form))
    # The loadings' size trades against the mean of g, so sample the size that they make together.
    log_load = flat("size", level / 2) - g.mean() / 2
    load = deterministic("load", jnp.exp(log_load))
    numpyro.factor("load density", jnp.sum(log_load - load**2 / 2))

    weights = jnp.exp(-h)
    precision, pull = jnp.exp(-g) + weights @ load**2, (weights * y) @ load
    # In the residuals about the factor's mean nothing cancels, which float32 needs where a series has almost no noise.
    mean = pull / precision
    observe_returns(y - mean[:, None] * load, h)
    numpyro.factor("factor", -jnp.sum(mean**2 * jnp.exp(-g) + jnp.log(precision) + g) / 2)
    deterministic("f", mean + jax.random.normal(numpyro.prng_key(), (steps,)) / jnp.sqrt(precision))
