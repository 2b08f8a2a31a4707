"""Counts driven by a few hidden factors."""

import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from model_data import Tables
from numpyro import deterministic

from twins.paths import add_autoregression
from twins.sites import add_density, flat, observe_counts, unknown

FORMS = ("centred, ridges straightened",)


def model(tables: Tables, form: str) -> None:
    """The data fix f only up to a shift and a linear map, which base and load undo. So those two are sites of their own."""
    y, area = tables["data"].to_numpy(), tables["area"].to_numpy()
    (steps, series), count = y.shape, area.shape[1]
    phi = unknown("phi", dist.Uniform(0, 1), np.full(count, 0.8))

    guess = np.log(y + 0.5) @ area
    guess = (guess - guess.mean(axis=0)) / guess.std(axis=0)
    span = np.linalg.qr(np.column_stack([np.ones(steps), guess]))[0]
    # f is a regression on the guess. The part of its residual that the regression could explain is unused, and gets a law of its own.
    residual = flat("residual", np.zeros((steps, count)))
    unused = span.T @ residual
    add_density("unused", dist.Normal(0, 0.2), unused)
    shape = guess + residual - span @ unused
    shift, mixing = flat("shift", np.zeros(count)), flat("mixing", np.eye(count))
    level, weights = flat("level", np.log(y.mean(axis=0) + 0.01)), flat("weights", 0.6 * area.T)
    numpyro.factor("Jacobian", (steps - count - 1 - series) * jnp.linalg.slogdet(mixing)[1])

    load = deterministic("load", jnp.linalg.solve(mixing, weights).T)
    add_density("load", dist.Normal(0.6 * area, 0.3), load)
    add_density("base", dist.Normal(0, 3), deterministic("base", level - load @ shift))
    add_autoregression("f", deterministic("f", shift + shape @ mixing), phi, jnp.sqrt(1 - phi**2))
    observe_counts(y, level + shape @ weights)
