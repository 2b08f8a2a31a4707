"""NumPyro's NUTS on the stochastic volatility model, in float32, with the O(D) covariance.

Reads a request, written by compare.py, and saves the draws and the times.
"""

import time
import timeit
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from chains import CHUNK, run_chains, serve
from numpyro.infer import NUTS
from recursions import accumulate_by_blocks, accumulate_by_scan

Point = dict[str, jax.Array]
# mu, phi, tau and rho
Theta = tuple[Any, Any, Any, Any]
Accumulation = Callable[[Any, jax.Array], jax.Array]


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


def sample(request: dict[str, Any]) -> dict[str, Any]:
    with np.load(request["data"]) as data:
        y, kept = data["y"], data["kept"]
    began = time.perf_counter()
    kernel, advance = build(request, y, kept)
    keys = [jax.random.split(jax.random.PRNGKey(chain)) for chain in request["chains"]]
    states = [kernel.init(key[0], request["warmup"], starting_point(request, y, key[1]), (), {}) for key in keys]
    return run_chains(request, advance, states, ("x", "theta", "gradients"), time.perf_counter, began)


if __name__ == "__main__":
    serve(sample)
