"""compare.py GPMALA [CASE...]: effective draws per second of gpmala and of NUTS, as Markdown.

Both use all the cores of this process, one after the other. Every ESS is
ArviZ's bulk ESS, over the same random states, and seconds exclude warm-up.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import arviz as az
import numpy as np
import xarray as xr
from cases import Case, all_cases

MOST_STATES = 2000
CORES = sorted(os.sched_getaffinity(0))
WAYS = ("processes", "parallel", "vectorised")


@dataclass
class Measurement:
    sampler: str
    # By chain, draw and value.
    x: np.ndarray
    theta: np.ndarray
    compiling: float
    warming: float
    sampling: float

    def per_second(self, draws: np.ndarray) -> np.ndarray:
        dataset = xr.Dataset({"v": (("chain", "draw", "value"), draws.astype(float))})
        return np.asarray(az.ess(dataset, method="bulk")["v"]) / self.sampling

    def figures(self, learned: bool) -> list[float]:
        """The median and least over states, the median for squared deviations, and the least over parameters."""
        states, squares = self.per_second(self.x), self.per_second((self.x - self.x.mean(axis=(0, 1))) ** 2)
        slowest = self.per_second(self.theta).min() if learned else np.nan
        return [float(v) for v in (np.median(states), states.min(), np.median(squares), slowest)]


def run_gpmala(binary: Path, case: Case, kept: np.ndarray, run: Path) -> Measurement:
    began = time.perf_counter()
    command = [str(binary), "sample", str(case.file), *case.flags(), *case.lengths, "--engine=cpu", "--seed=1"]
    subprocess.run([*command, "--force", "--out", str(run)], check=True, capture_output=True)
    ended = time.perf_counter()
    summary = subprocess.run([str(binary), "summary", str(run), "--format=json"], check=True, capture_output=True).stdout
    summarising, sampling = time.perf_counter() - ended, json.loads(summary)["sampling_seconds"]
    posterior = xr.open_zarr(run, group="posterior", chunks=None)
    chains, draws = posterior["x"].shape[:2]
    x = np.stack([posterior["x"][chain].values.reshape(draws, -1)[:, kept] for chain in range(chains)])
    theta = [posterior[name].values.reshape(chains, draws, -1) for name in posterior.data_vars if name != "x"]
    return Measurement("gpmala", x, np.dstack(theta) if theta else x[..., :0], 0, ended - began - sampling - summarising, sampling)


def run_nuts(case: Case, kept: np.ndarray, folder: Path, form: str, way: str) -> Measurement:
    np.savez(folder / "data.npz", y=case.observations(), kept=kept)
    workers = min(len(CORES), case.chains) if way == "processes" else 1
    environment = os.environ | {"JAX_PLATFORMS": "cpu"}
    if way == "parallel":
        environment["XLA_FLAGS"] = f"--xla_force_host_platform_device_count={case.chains}"
    processes = []
    for i in range(workers):
        request = {"data": str(folder / "data.npz"), "out": str(folder / f"{i}.npz"), "fixed": case.fixed, "form": form, "way": way}
        sizes = {"chains": list(range(i, case.chains, workers)), "warmup": case.warmup, "draws": case.draws}
        (folder / f"{i}.json").write_text(json.dumps(request | sizes))
        command = [sys.executable, str(Path(__file__).with_name("nuts.py")), str(folder / f"{i}.json")]
        processes.append(subprocess.Popen(command, env=environment))
        if way == "processes":
            os.sched_setaffinity(processes[-1].pid, {CORES[i]})
    if any([process.wait() for process in processes]):
        raise RuntimeError(f"NUTS failed on {case.name}")
    parts = [np.load(folder / f"{i}.npz") for i in range(workers)]
    x, theta, gradients = (np.concatenate([part[name] for part in parts]) for name in ("x", "theta", "gradients"))
    # The mean does not charge NUTS for a core that finishes early.
    compiling, warming, sampling = (float(np.mean([part[phase] for part in parts])) for phase in ("compile", "warmup", "draws"))
    return Measurement(f"NUTS, {form}, {gradients.mean():.0f} gradients a draw", x, theta, compiling, warming, sampling)


def fastest_way(case: Case, folder: Path) -> str:
    pilot = Case(case.name, case.file, case.fixed, 4, 200, 200)
    seconds = {way: run_nuts(pilot, np.arange(1), folder, "non-centred", way).sampling for way in WAYS}
    print(f"Seconds for NUTS's pilot on {case.name}:", ", ".join(f"{way} {s:.2f}" for way, s in seconds.items()), "\n")
    return min(WAYS, key=lambda way: seconds[way])


def row(*cells: object) -> None:
    texts = ("" if cell != cell else f"{cell:.3g}" if isinstance(cell, float) and cell < 999 else cell for cell in cells)
    print("|", " | ".join(f"{text:,.0f}" if isinstance(text, float) else str(text) for text in texts), "|", flush=True)


def compare(binary: Path, case: Case, folder: Path, way: str) -> None:
    cells = case.observations().size
    kept = np.sort(np.random.default_rng(1).choice(cells, min(cells, MOST_STATES), replace=False))
    repeats, peers = [run_gpmala(binary, case, kept, folder / "run")], []
    for form in case.forms:
        peers.append(run_nuts(case, kept, folder, form, way))
        repeats += [run_gpmala(binary, case, kept, folder / "run") for _ in range(2)]
    # gpmala's runs are short enough for a busy moment to spoil one. Their draws are the same.
    runs = [sorted(repeats, key=lambda run: run.sampling)[len(repeats) // 2], *peers]
    figures = np.array([run.figures(not case.fixed) for run in runs])
    for run, own in zip(runs, figures, strict=True):
        row(case.name, run.sampler, *own, float(run.compiling), run.warming, run.sampling)
    row(case.name, "**gpmala ÷ the better NUTS**", *(figures[0] / figures[1:].max(axis=0)), "", "", "")
    shutil.rmtree(folder / "run")


def compare_summaries(binary: Path, case: Case, folder: Path) -> None:
    run = folder / "run"
    run_gpmala(binary, case, np.arange(1), run)
    began = time.perf_counter()
    subprocess.run([str(binary), "summary", str(run), "--format=csv"], check=True, capture_output=True)
    middle = time.perf_counter()
    az.summary(xr.open_zarr(run, group="posterior", chunks=None).load())
    ours, theirs = middle - began, time.perf_counter() - middle
    print(f"\nSummary of {case.name}: gpmala {ours:.2f} s, ArviZ {az.__version__} {theirs:.1f} s, ratio {theirs / ours:.0f}")


def main() -> None:
    binary, chosen = Path(sys.argv[1]).resolve(), sys.argv[2:]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cases = all_cases(binary, folder)
        if unknown := set(chosen) - {case.name for case in cases}:
            sys.exit(f"unknown case {', '.join(sorted(unknown))}; the cases are {', '.join(case.name for case in cases)}")
        way = fastest_way(cases[0], folder)
        header = ("case", "sampler", "median", "least", "squares", "slowest parameter", "compiling (s)", "warm-up (s)", "sampling (s)")
        row(*header)
        row(*["---"] * len(header))
        for case in cases:
            if case.name in chosen or not chosen:
                compare(binary, case, folder, way)
        compare_summaries(binary, cases[1], folder)


if __name__ == "__main__":
    main()
