"""Runs NUTS in processes of its own, since JAX fixes its devices and threads at import."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

PHASES = ("compile", "warmup", "draws")


def run_workers(script: str, request: dict[str, Any], chains: int, folder: Path) -> tuple[dict[str, np.ndarray], list[float]]:
    """Return what the script records, by chain and draw, and the seconds of each phase."""
    way, cores = request["way"], sorted(os.sched_getaffinity(0))
    workers = min(len(cores), chains) if way == "processes" else 1
    environment = os.environ | {"JAX_PLATFORMS": "cpu"}
    if way == "parallel":
        environment["XLA_FLAGS"] = f"--xla_force_host_platform_device_count={chains}"
    processes = []
    for i in range(workers):
        share = {"out": str(folder / f"{i}.npz"), "chains": list(range(i, chains, workers))}
        (folder / f"{i}.json").write_text(json.dumps(request | share))
        command = [sys.executable, str(Path(__file__).with_name(script)), str(folder / f"{i}.json")]
        processes.append(subprocess.Popen(command, env=environment))
        if way == "processes":
            os.sched_setaffinity(processes[-1].pid, {cores[i]})
    for process, status in [(process, process.wait()) for process in processes]:
        if status:
            raise subprocess.CalledProcessError(status, process.args)
    parts = [np.load(folder / f"{i}.npz") for i in range(workers)]
    draws = {name: np.concatenate([part[name] for part in parts]) for name in parts[0] if name not in PHASES}
    # The mean does not charge NUTS for a core that finishes early.
    return draws, [float(np.mean([part[phase] for part in parts])) for phase in PHASES]
