"""Counts driven by a few hidden factors."""

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from model_data import Tables
from numpyro import deterministic

from twins.paths import autoregression
from twins.sites import add_density, flat, observe_counts, unknown

FORMS = ("centred", "non-centred")


def model(tables: Tables, form: str) -> None:
    y, area = tables["data"].to_numpy(), tables["area"].to_numpy()
    load = unknown("load", dist.Normal(0.6 * area, 0.3), 0.6 * area)
    phi = unknown("phi", dist.Uniform(0, 1), np.full(area.shape[1], 0.8))
    f = deterministic("f", autoregression("f", 0, phi, jnp.sqrt(1 - phi**2), np.zeros((len(y), area.shape[1])), form))
    # base trades against the factors' means, so sample the level that they make together.
    base = deterministic("base", flat("level", np.log(y.mean(axis=0) + 0.01)) - load @ f.mean(axis=0))
    add_density("base", dist.Normal(0, 3), base)
    observe_counts(y, base + f @ load.T)
