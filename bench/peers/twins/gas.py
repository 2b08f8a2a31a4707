"""The basic structural model, with all its states integrated out."""

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from model_data import Tables
from numpyro import deterministic

from twins.kalman import marginalised
from twins.sites import unknown

FORMS = ("marginalised",)

# The state is the level, the slope, and the seasons of this step and the next two, so that it holds all the openings at step 1.
TRANSITION = np.array([[1, 1, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 1], [0, 0, -1, -1, -1]])
READING = np.array([1, 0, 1, 0, 0])


def model(tables: Tables, form: str) -> None:
    y = tables["data"]["log10_gas"].to_numpy()
    noise, level, slope, season = (unknown(f"sd_{name}", dist.HalfNormal(1), 0.02) ** 2 for name in ("noise", "level", "slope", "season"))
    variances = jnp.where(np.arange(len(y))[:, None] == 0, 100, jnp.array([level, slope, 0, 0, season]))
    states = marginalised(y, TRANSITION, READING, variances, jnp.full(len(y), noise))
    for k, name in enumerate(("level", "slope", "season")):
        deterministic(name, states[:, k])
