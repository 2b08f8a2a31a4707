"""A theta-logistic population."""

import jax
import jax.numpy as jnp
import numpyro
import numpyro.distributions as dist
from model_data import Tables
from numpyro import deterministic

from twins.sites import add_density, flat, unknown

FORMS = ("centred, ridge straightened", "centred")

# About the posterior deviation of the drift.
BEND = 0.03


def model(tables: Tables, form: str) -> None:
    y = tables["data"]["abundance"].to_numpy()
    crowding, shape = (unknown(name, dist.HalfNormal(1), 0.2) for name in ("crowding", "shape"))
    var_x, var_y = (unknown(name, dist.InverseGamma(2, 1), 0.1) for name in ("var_x", "var_y"))
    if form == "centred":
        growth = unknown("growth", dist.HalfNormal(1), 0.3)
    else:
        # The data fix the drift at the mean abundance, so sample that. The softplus keeps growth positive.
        free = flat("drift", 0.0) + crowding * jnp.exp(shape * y.mean()) / BEND
        growth = deterministic("growth", BEND * jax.nn.softplus(free))
        numpyro.factor("growth density", jax.nn.log_sigmoid(free) - growth**2 / 2)
    x = flat("x", y)
    add_density("opening", dist.Normal(), x[0])
    add_density("x", dist.Normal(x[:-1] + growth - crowding * jnp.exp(shape * x[:-1]), jnp.sqrt(var_x)), x[1:])
    add_density("abundance", dist.Normal(x, jnp.sqrt(var_y)), y)
