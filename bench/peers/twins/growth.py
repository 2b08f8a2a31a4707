"""Kitagawa's growth model. No form lets NUTS cross between its modes."""

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from model_data import Tables

from twins.sites import add_density, flat

FORMS = ("centred",)


def model(tables: Tables, form: str) -> None:
    y = tables["data"]["y"].to_numpy()
    x = flat("x", np.zeros(len(y)))
    mean = x[:-1] / 2 + 25 * x[:-1] / (1 + x[:-1] ** 2) + 8 * np.cos(1.2 * np.arange(2, len(y) + 1))
    add_density("x", dist.Normal(jnp.append(0, mean), np.sqrt(10)), x)
    add_density("y", dist.Normal(x**2 / 20), y)
