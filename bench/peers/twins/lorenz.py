"""Lorenz-96, of which some sites are never seen."""

import jax
import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from model_data import Tables
from numpyro import deterministic

from twins.sites import add_density, flat, standard, unknown

FORMS = ("centred", "non-centred")


def model(tables: Tables, form: str) -> None:
    y = tables["data"].to_numpy()
    seen = np.flatnonzero(~np.isnan(y).any(axis=0))
    forcing = unknown("forcing", dist.Normal(8, 3), 8.0)
    sd_x = unknown("sd_x", dist.HalfNormal(1), 0.3)
    sd_y = unknown("sd_y", dist.HalfNormal(2), 1.0)
    start = np.nan_to_num(y, nan=2)

    def mean(x: jax.Array) -> jax.Array:
        return x + 0.01 * ((jnp.roll(x, -1, -1) - jnp.roll(x, 2, -1)) * jnp.roll(x, 1, -1) - x + forcing)

    if form == "centred":
        x = flat("path", start)
        add_density("x", dist.Normal(mean(x[:-1]), sd_x), x[1:])
    else:
        first = flat("first", start[0])
        x = jnp.vstack([first, jax.lax.scan(lambda x, noise: (mean(x) + noise,) * 2, first, sd_x * standard("x", *y[1:].shape))[1]])
    add_density("opening", dist.Normal(2, 4), x[0])
    add_density("y", dist.Normal(deterministic("x", x)[:, seen], sd_y), y[:, seen])
