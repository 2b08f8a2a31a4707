"""Which states are measured, and ArviZ's figures for draws by chain, draw and value."""

from collections.abc import Callable
from typing import Any

import arviz as az
import numpy as np
import xarray as xr

MOST_STATES = 2000
# Chains have converged if every R-hat is under this.
MOST_RHAT = 1.01


def choose_states(count: int, most: int = MOST_STATES) -> np.ndarray:
    return np.sort(np.random.default_rng(1).choice(count, min(count, most), replace=False))


def stored_draws(variable: xr.DataArray, kept: np.ndarray) -> np.ndarray:
    """Read a chain at a time, since a run may hold 2 GB."""
    return np.stack([chain.values.reshape(len(chain), -1)[:, kept] for chain in variable])


def by_value(diagnostic: Callable[..., Any], draws: np.ndarray, method: str) -> np.ndarray:
    return np.asarray(diagnostic(xr.Dataset({"v": (("chain", "draw", "value"), draws.astype(float))}), method=method)["v"])


def bulk_ess(draws: np.ndarray) -> np.ndarray:
    return by_value(az.ess, draws, "bulk")


def rhat(draws: np.ndarray) -> np.ndarray:
    return by_value(az.rhat, draws, "rank")


def error_of_mean(draws: np.ndarray) -> np.ndarray:
    return by_value(az.mcse, draws, "mean")
