"""Runs NUTS on a case's twin, and keeps the draws so that the same run is made only once."""

import hashlib
import json
import os
import tempfile
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import numpy as np
from model_cases import Settings
from model_data import read_tables
from model_runs import Places
from workers import run_workers

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "gpmala" / "nuts"


def sample_twin(case: str, settings: Settings, data: Path, places: Places) -> dict[str, np.ndarray]:
    """Return values, gradients and diverging by chain and draw, and a process's CPU seconds without compiling."""
    request = asdict(settings) | {"case": case, "kept": places, "way": "processes"}
    sources = [file.read_text() for file in sorted((Path(__file__).parent / "twins").glob("*.py"))]
    inputs = [request, sources, [table.to_csv() for table in read_tables(data).values()], version("numpyro"), version("jax")]
    file = CACHE / f"{case}-{hashlib.sha256(json.dumps(inputs).encode()).hexdigest()[:16]}.npz"
    if not file.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as name:
            draws, (_, warming, sampling) = run_workers("twin_nuts.py", request | {"data": str(data)}, settings.chains, Path(name))
            whole = Path(name) / file.name
            np.savez(whole, allow_pickle=False, seconds=warming + sampling, **draws)
            whole.replace(file)
    return dict(np.load(file))
