"""NumPyro's NUTS on the twin of a model file. Reads a request, and saves the draws and the CPU times."""

import sys
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from chains import CHUNK, run_chains, serve
from jax.flatten_util import ravel_pytree
from model_data import read_tables
from numpyro import handlers
from numpyro.distributions import biject_to
from numpyro.infer import NUTS
from numpyro.infer.util import constrain_fn, potential_energy

Point = dict[str, jax.Array]

# Chains start this far from the twin's start, in each unconstrained value.
JITTER = 0.1


def unconstrained_start(model: Callable[[], None]) -> Point:
    started = handlers.substitute(handlers.seed(model, 0), substitute_fn=lambda site: site.get("infer", {}).get("start"))
    sites = {name: site for name, site in handlers.trace(started).get_trace().items() if "start" in site.get("infer", {})}
    return {name: biject_to(site["fn"].support).inv(jnp.asarray(site["value"], float)) for name, site in sites.items()}


def pack(sites: Point, dense: list[str]) -> tuple[Point, Callable[[Point], Point]]:
    """Join the sites into a vector for each kind of metric, which costs NUTS fewer operations. Return the way back too."""
    groups = {"dense": {name: sites[name] for name in dense}, "diagonal": {name: sites[name] for name in sites if name not in dense}}
    packed = {kind: ravel_pytree(group) for kind, group in groups.items() if group}

    def unpack(point: Point) -> Point:
        return {name: value for kind, (_, unravel) in packed.items() for name, value in unravel(point[kind]).items()}

    return {kind: vector for kind, (vector, _) in packed.items()}, unpack


def sample(request: dict[str, Any]) -> dict[str, Any]:
    numpyro.enable_x64(request["float64"])
    numpyro.enable_validation(False)
    began = time.process_time()
    twin = import_module(f"twins.{request['case']}")
    if request["form"] not in twin.FORMS:
        sys.exit(f"the forms of {request['case']} are: {'; '.join(twin.FORMS)}")
    model = partial(twin.model, read_tables(Path(request["data"])), request["form"])
    start, unpack = pack(jax.jit(lambda: unconstrained_start(model))(), request["dense"])
    kernel = NUTS(
        potential_fn=lambda point: potential_energy(handlers.seed(model, 0), (), {}, unpack(point)),
        target_accept_prob=request["acceptance"],
        max_tree_depth=request["depth"],
        dense_mass=[("dense",)] if request["dense"] else False,
    )

    def transition(state: Any, _: None) -> tuple[Any, tuple[jax.Array, ...]]:
        state = kernel.sample(state, (), {})
        # The seed draws the states that the twin integrates out. NUTS splits its key in three, so it never uses this one.
        seeded = handlers.seed(model, jax.random.fold_in(state.rng_key, 1000))
        values = constrain_fn(seeded, (), {}, unpack(state.z), return_deterministic=True)
        kept = jnp.concatenate([values[name].ravel()[np.array(places)] for name, places in request["kept"].items()])
        return state, (kept, state.num_steps, state.diverging)

    @jax.jit
    def first_state(chain: int) -> Any:
        key, jitter = jax.random.split(jax.random.PRNGKey(chain))
        point = jax.tree.map(lambda vector: vector + JITTER * jax.random.normal(jitter, vector.shape), start)
        return kernel.init(key, request["warmup"], point, (), {})

    # NumPy's arrays have no weak types, which would cost a second compilation.
    states = [jax.device_put(jax.tree.map(np.asarray, first_state(chain))) for chain in request["chains"]]
    names = ("values", "gradients", "diverging")
    return run_chains(request, lambda state: jax.lax.scan(transition, state, length=CHUNK), states, names, time.process_time, began)


if __name__ == "__main__":
    serve(sample)
