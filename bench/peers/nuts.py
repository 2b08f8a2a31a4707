"""NumPyro's NUTS on the stochastic volatility model, in float32, with the O(D) covariance.

Reads a request, written by compare.py, and saves the draws and the times.
It runs as a process of its own, since JAX fixes its devices and threads at import.
"""

import json
import sys
import time
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpyro.infer import NUTS

Point = dict[str, jax.Array]
# mu, phi, tau and rho
Theta = tuple[Any, Any, Any, Any]
Accumulation = Callable[[Any, jax.Array], jax.Array]

# Transitions in one compiled call.
CHUNK = 10


def parameters(point: Point, fixed: dict[str, float], dim: int) -> tuple[Theta, Any]:
    """Return theta, and its log-prior with the Jacobian, under gpmala's default priors."""
    if fixed:
        return (fixed["mu"], fixed["phi"], fixed["tau"], fixed["rho"]), 0.0
    mu, (a, b, c) = point["mu"], point["free"]
    lower = -1 / (dim - 1)
    log_prior = (
        -jnp.sum(mu**2) / 200
        + 5 * jax.nn.log_sigmoid(a)
        + 1.5 * jax.nn.log_sigmoid(-a)
        + (b - jnp.exp(b)) / 2
        + jax.nn.log_sigmoid(c)
        + jax.nn.log_sigmoid(-c)
    )
    return (mu, jnp.tanh(a / 2), jnp.exp(b), lower + (1 - lower) * jax.nn.sigmoid(c)), log_prior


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


def faster_accumulation(shape: tuple[int, ...], learned: bool) -> Accumulation:
    """Time both with their gradients, inside a compiled loop as NUTS runs them."""

    def seconds(accumulate: Accumulation) -> float:
        gradient = jax.grad(lambda phi, noise: jnp.sum(jnp.exp(accumulate(phi if learned else 0.9, noise))), argnums=(0, 1))

        def descend(_: int, point: Any) -> Any:
            return jax.tree.map(lambda value, slope: value - 1e-9 * slope, point, gradient(*point))

        loop, start = jax.jit(lambda point: jax.lax.fori_loop(0, 100, descend, point)), (jnp.float32(0.9), jnp.zeros(shape))
        return min(timeit.repeat(lambda: jax.block_until_ready(loop(start)), number=1, repeat=4))

    return min((accumulate_by_scan, accumulate_by_blocks), key=seconds)


def path_and_prior(accumulate: Accumulation | None, state: jax.Array, theta: Theta) -> tuple[jax.Array, jax.Array]:
    """Return x and the log-density of the state: x itself, or its standardised noise if there is a way to accumulate that."""
    (mu, phi, tau, rho), (steps, dim) = theta, state.shape
    common, own = tau * (1 + (dim - 1) * rho), tau * (1 - rho)
    first = jnp.where(np.arange(steps) == 0, jnp.sqrt(1 - phi**2), 1)[:, None]
    if accumulate is None:
        w = state - mu
        noise = first * (w - phi * jnp.pad(w[:-1], ((1, 0), (0, 0))))
        quadratic = jnp.sum(noise**2) / own + (1 / common - 1 / own) * jnp.sum(noise.sum(axis=1) ** 2) / dim
        log_det = steps * (jnp.log(common) + (dim - 1) * jnp.log(own)) - dim * jnp.log(1 - phi**2)
        return state, -(quadratic + log_det) / 2
    noise = jnp.sqrt(own) * state + (jnp.sqrt(common) - jnp.sqrt(own)) * state.mean(axis=1, keepdims=True)
    return mu + accumulate(phi, noise / first), -jnp.sum(state**2) / 2


def starting_point(request: dict[str, Any], y: np.ndarray, key: jax.Array) -> Point:
    """Start at the data's level, with a path of the prior's roughness or less."""
    fixed = request["fixed"]
    level = np.full(y.shape[1], fixed["mu"]) if fixed else np.log(np.nanmean(y**2, axis=0))
    point = {"state": 0.3 * jax.random.normal(key, y.shape) + (level if request["form"] == "centred" else 0)}
    if not fixed:
        point |= {"mu": jnp.asarray(level), "free": jnp.array([2.5, -2.0, 0.0])}
    return point


def build(request: dict[str, Any], y: np.ndarray, kept: np.ndarray) -> tuple[NUTS, Callable[[Any], Any]]:
    """Return the kernel, and a function that makes CHUNK transitions."""
    squares, observed = jnp.asarray(np.nan_to_num(y) ** 2), jnp.asarray(~np.isnan(y), jnp.float32)
    weight = 1.0 if observed.all() else observed
    accumulate = None if request["form"] == "centred" else faster_accumulation(y.shape, not request["fixed"])

    def evaluate(point: Point) -> tuple[jax.Array, jax.Array, Theta]:
        theta, log_prior = parameters(point, request["fixed"], y.shape[1])
        x, log_density = path_and_prior(accumulate, point["state"], theta)
        return jnp.sum(weight * x + squares * jnp.exp(-x)) / 2 - log_density - log_prior, x, theta

    kernel = NUTS(potential_fn=lambda point: evaluate(point)[0])

    def transition(state: Any, _: None) -> tuple[Any, tuple[jax.Array, ...]]:
        state = kernel.sample(state, (), {})
        _, x, theta = evaluate(state.z)
        return state, (x.ravel()[kept], jnp.hstack(theta), state.num_steps)

    return kernel, lambda state: jax.lax.scan(transition, state, length=CHUNK)


def sample(request: dict[str, Any], y: np.ndarray, kept: np.ndarray) -> dict[str, Any]:
    began = time.perf_counter()
    kernel, advance = build(request, y, kept)
    keys = [jax.random.split(jax.random.PRNGKey(chain)) for chain in request["chains"]]
    states = [kernel.init(key[0], request["warmup"], starting_point(request, y, key[1]), (), {}) for key in keys]
    if request["way"] == "processes":
        function = jax.jit(advance)
    else:
        states = [jax.tree.map(lambda *leaves: jnp.stack(leaves), *states)]
        function = jax.pmap(advance) if request["way"] == "parallel" else jax.jit(jax.vmap(advance))  # type: ignore[assignment]
    # The first call gives weakly typed values their final types, so the second may compile again.
    jax.block_until_ready(function(function(states[0])[0]))
    result: dict[str, Any] = {"compile": time.perf_counter() - began}
    for phase in ("warmup", "draws"):
        began, chains = time.perf_counter(), []
        for i in range(len(states)):
            chunks = []
            for _ in range(request[phase] // CHUNK):
                states[i], chunk = function(states[i])
                chunks.append(chunk)
            chains.append(jax.block_until_ready(chunks))
        result[phase] = time.perf_counter() - began
    for k, name in enumerate(("x", "theta", "gradients")):
        joined = [np.concatenate([chunk[k] for chunk in chunks], axis=int(request["way"] != "processes")) for chunks in chains]
        result[name] = np.stack(joined) if request["way"] == "processes" else joined[0]
    return result


if __name__ == "__main__":
    asked = json.loads(Path(sys.argv[1]).read_text())
    with np.load(asked["data"]) as data:
        np.savez(asked["out"], **sample(asked, data["y"], data["kept"]))
