"""Integrates out linear-Gaussian states with one observation a step, and draws them again afterwards."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro


def times(matrix: np.ndarray, rows: Any) -> Any:
    """A product with a matrix that is mostly zeros, written out so that XLA makes one loop of the filter."""
    return [sum(weight * row for weight, row in zip(line.tolist(), rows, strict=True) if weight) for line in matrix]


def marginalised(y: Any, transition: np.ndarray, reading: np.ndarray, variances: jax.Array, noise: jax.Array) -> jax.Array:
    """Add the likelihood of x_t = transition x_{t-1} + N(0, variances_t), y_t = reading x_t + N(0, noise_t), and return a draw of x.

    The draw is no part of the density, so XLA leaves it out of the gradients.
    """
    size = len(reading)

    def move(value: jax.Array) -> jax.Array:
        return jnp.stack(times(transition, value))

    def read(value: jax.Array) -> jax.Array:
        return times(reading[None], value)[0]

    def update(belief: Any, step: Any) -> tuple[Any, Any]:
        (mean, covariance), (seen, shift, variance, error) = belief, step
        mean, covariance = move(mean) + shift, move(move(covariance).T) + np.eye(size) * variance
        cross = read(covariance)
        surprise, spread = seen - read(mean), read(cross) + error
        return (mean + cross * surprise / spread, covariance - jnp.outer(cross, cross) / spread), (surprise, spread)

    def log_likelihood(shifts: jax.Array, seen: jax.Array) -> jax.Array:
        _, (surprise, spread) = jax.lax.scan(update, (jnp.zeros(size), jnp.zeros((size, size))), (seen, shifts, variances, noise))
        return -jnp.sum(jnp.log(spread) + surprise**2 / spread) / 2

    numpyro.factor("filter", log_likelihood(jnp.zeros_like(variances), y))
    # Matheron's rule: draw the noises from their priors, and correct them by the smoother, which is a gradient.
    normals = jax.random.normal(numpyro.prng_key(), (len(y), size + 1))
    shifts = jnp.sqrt(variances) * normals[:, :size]
    shifts += variances * jax.grad(log_likelihood)(shifts, y + jnp.sqrt(noise) * normals[:, size])
    return jax.lax.scan(lambda x, shift: (move(x) + shift,) * 2, jnp.zeros(size), shifts)[1]
