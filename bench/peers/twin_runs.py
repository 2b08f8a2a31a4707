"""Runs NUTS on a case's twin."""

import tempfile
from dataclasses import asdict
from pathlib import Path

import numpy as np
from model_cases import Settings
from model_runs import Places
from workers import run_workers


def sample_twin(case: str, settings: Settings, data: Path, places: Places) -> dict[str, np.ndarray]:
    """Return values, gradients and diverging by chain and draw, and a process's CPU seconds without compiling."""
    request = asdict(settings) | {"case": case, "kept": places, "way": "processes", "data": str(data)}
    with tempfile.TemporaryDirectory() as name:
        draws, (_, warming, sampling) = run_workers("twin_nuts.py", request, settings.chains, Path(name))
    return {"seconds": np.array(warming + sampling), **draws}
