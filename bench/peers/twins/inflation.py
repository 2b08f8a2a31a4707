"""A trend with stochastic volatility in itself and in the noise. The trend is integrated out."""

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from model_data import Tables
from numpyro import deterministic

from twins.kalman import marginalised
from twins.paths import walk

FORMS = ("spectral", "non-centred", "centred")


def model(tables: Tables, form: str) -> None:
    y = tables["data"]["inflation"].to_numpy()
    g, h = (deterministic(name, walk(name, [-1, 1], 0.2, dist.Normal(-2, 2), np.full(len(y), -2.0), form)) for name in "gh")
    variances = jnp.exp(g).at[0].set(100)
    deterministic("trend", marginalised(y, np.ones((1, 1)), np.ones(1), variances[:, None], jnp.exp(h)))
