"""What a process that runs NUTS does, whatever the model: it times its chains, and saves their draws."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

# Transitions in one compiled call.
CHUNK = 10


def run_chains(
    request: dict[str, Any],
    advance: Callable[[Any], Any],
    states: list[Any],
    names: tuple[str, ...],
    clock: Callable[[], float],
    began: float,
) -> dict[str, Any]:
    """Return each phase's seconds, and what advance records after warm-up, under those names. Compiling counts from began."""
    if request["way"] == "processes":
        function = jax.jit(advance)
    else:
        states = [jax.tree.map(lambda *leaves: jnp.stack(leaves), *states)]
        function = jax.pmap(advance) if request["way"] == "parallel" else jax.jit(jax.vmap(advance))  # type: ignore[assignment]
    # The first call gives weakly typed values their final types, so the second may compile again.
    jax.block_until_ready(function(function(states[0])[0]))
    result: dict[str, Any] = {"compile": clock() - began}
    for phase in ("warmup", "draws"):
        began, chains = clock(), []
        for i in range(len(states)):
            chunks = []
            for _ in range(request[phase] // CHUNK):
                states[i], chunk = function(states[i])
                chunks.append(chunk)
            chains.append(jax.block_until_ready(chunks))
        result[phase] = clock() - began
    for k, name in enumerate(names):
        joined = [np.concatenate([chunk[k] for chunk in chunks], axis=int(request["way"] != "processes")) for chunks in chains]
        result[name] = np.stack(joined) if request["way"] == "processes" else joined[0]
    return result


def serve(sample: Callable[[dict[str, Any]], dict[str, Any]]) -> None:
    """Answer the request in the file that the command line names."""
    request = json.loads(Path(sys.argv[1]).read_text())
    np.savez(request["out"], **sample(request))
