"""Gaussian paths, in each of the forms that NUTS may sample them in."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from recursions import accumulate_by_scan

from twins.sites import add_density, flat, standard


def stationary_scales(phi: Any, sigma: Any, shape: tuple[int, ...]) -> jax.Array:
    first = (np.arange(shape[0]) == 0).reshape(-1, *[1] * (len(shape) - 1))
    return jnp.where(first, sigma / jnp.sqrt(1 - phi**2), sigma)


def add_autoregression(name: str, path: jax.Array, phi: Any, sigma: Any) -> None:
    """The density of a stationary path with mean zero."""
    squares = (1 - phi**2) * path[0] ** 2 + jnp.sum((path[1:] - phi * path[:-1]) ** 2, axis=0)
    log_density = jnp.log1p(-(phi**2)) / 2 - len(path) * jnp.log(sigma) - squares / (2 * sigma**2)
    numpyro.factor(f"{name} density", log_density.sum())


def autoregression(name: str, mean: Any, phi: Any, sigma: Any, start: np.ndarray, form: str) -> jax.Array:
    """A stationary path with the shape of start, centred or non-centred."""
    if form == "centred":
        path = flat(f"{name} path", start)
        add_autoregression(name, path - mean, phi, sigma)
        return path
    return mean + accumulate_by_scan(phi, stationary_scales(phi, sigma, start.shape) * standard(name, *start.shape))


def walk(
    name: str, weights: list[int], scale: Any, opening: dist.Distribution, start: np.ndarray, form: str, information: float = 0
) -> jax.Array:
    """A path whose moving sums with those weights are independent normals.

    The spectral form is non-centred in the eigenvectors of the prior, as splines are written in mixed models.
    Given the typical information of an observation, it centres the slow waves that the data determine.
    """
    lags, steps = len(weights) - 1, len(start)
    differences = sum(weight * np.eye(steps - lags, steps, k) for k, weight in enumerate(weights))
    if form == "centred":
        path = flat(f"{name} path", start)
        add_density(name, dist.Normal(0, scale), sum(weight * path[k : steps - lags + k] for k, weight in enumerate(weights)))
    elif form == "non-centred":
        solve = np.linalg.inv(np.vstack([np.eye(lags, steps), differences]))
        path = solve @ jnp.append(flat(f"{name} first", start[:lags]), scale * standard(name, steps - lags))
    else:
        _, singular, basis = np.linalg.svd(differences)
        unpenalised = flat(f"{name} unpenalised", basis[-lags:] @ start)
        shrinkage = jax.lax.rsqrt(1 + information * (scale / singular) ** 2)
        waves = shrinkage * flat(f"{name} waves", np.zeros(steps - lags))
        numpyro.factor(f"{name} density", jnp.sum(jnp.log(shrinkage) - waves**2 / 2))
        path = jnp.append(scale / singular * waves, unpenalised) @ basis
    add_density(f"{name} opening", opening, path[:lags])
    return path
