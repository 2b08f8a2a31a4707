"""Two ways to run a first-order recursion along time."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np


def accumulate_by_scan(phi: Any, noise: jax.Array) -> jax.Array:
    """w_t = phi w_{t-1} + noise_t."""
    return jax.lax.scan(lambda w, e: (phi * w + e,) * 2, jnp.zeros_like(noise[0]), noise)[1]


def accumulate_by_blocks(phi: Any, noise: jax.Array) -> jax.Array:
    """The same by matrix products within blocks of steps, which XLA often runs faster."""
    size, (steps, dim) = 16, noise.shape
    if steps <= 128:
        size = steps
    lags = np.subtract.outer(np.arange(size), np.arange(size))
    powers = jnp.cumprod(jnp.full(size, phi))
    decay = jnp.where(lags >= 0, jnp.append(1.0, powers)[np.abs(lags)], 0)
    if size == steps:
        return decay @ noise
    within = decay @ jnp.pad(noise, ((0, -steps % size), (0, 0))).reshape(-1, size, dim)
    carried = jnp.pad(accumulate_by_blocks(powers[-1], within[:, -1])[:-1], ((1, 0), (0, 0)))
    return (within + powers[:, None] * carried[:, None]).reshape(-1, dim)[:steps]
