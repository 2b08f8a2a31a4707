"""compare.py GPMALA [CASE...]: effective draws per second of gpmala and of NUTS, as Markdown.

Both use all the cores of this process, one after the other. Every ESS is
ArviZ's bulk ESS, over the same random states, and seconds exclude warm-up.
"""

import json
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
from markdown_table import header, row
from measures import bulk_ess, choose_states, stored_draws
from workers import run_workers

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
        return bulk_ess(draws) / self.sampling

    def figures(self, learned: bool) -> list[float]:
        """The median and least over states, the median for squared deviations, and the least over parameters."""
        states, squares = self.per_second(self.x), self.per_second((self.x - self.x.mean(axis=(0, 1))) ** 2)
        slowest = self.per_second(self.theta).min() if learned else np.nan
        return [float(v) for v in (np.median(states), states.min(), np.median(squares), slowest)]


def run_gpmala(binary: Path, case: Case, kept: np.ndarray, run: Path) -> Measurement:
    began = time.perf_counter()
    command = [str(binary), "sample", str(case.file), *case.flags(), *case.lengths, "--engine=cpu", "--seed=1"]
    command.append("--thin=1")  # a large run would otherwise store fewer states than it has effective draws
    subprocess.run([*command, "--force", "--out", str(run)], check=True, capture_output=True)
    ended = time.perf_counter()
    summary = subprocess.run([str(binary), "summary", str(run), "--format=json"], check=True, capture_output=True).stdout
    summarising, sampling = time.perf_counter() - ended, json.loads(summary)["sampling_seconds"]
    posterior = xr.open_zarr(run, group="posterior", chunks=None)
    chains, draws = posterior["x"].shape[:2]
    x = stored_draws(posterior["x"], kept)
    theta = [posterior[name].values.reshape(chains, draws, -1) for name in posterior.data_vars if name != "x"]
    return Measurement("gpmala", x, np.dstack(theta) if theta else x[..., :0], 0, ended - began - sampling - summarising, sampling)


def run_nuts(case: Case, kept: np.ndarray, folder: Path, form: str, way: str) -> Measurement:
    np.savez(folder / "data.npz", y=case.observations(), kept=kept)
    request = {"data": str(folder / "data.npz"), "fixed": case.fixed, "form": form, "way": way, "warmup": case.warmup, "draws": case.draws}
    draws, seconds = run_workers("nuts.py", request, case.chains, folder)
    return Measurement(f"NUTS, {form}, {draws['gradients'].mean():.0f} gradients a draw", draws["x"], draws["theta"], *seconds)


def fastest_way(case: Case, folder: Path) -> str:
    pilot = Case(case.name, case.file, case.fixed, 4, 200, 200)
    seconds = {way: run_nuts(pilot, np.arange(1), folder, "non-centred", way).sampling for way in WAYS}
    print(f"Seconds for NUTS's pilot on {case.name}:", ", ".join(f"{way} {s:.2f}" for way, s in seconds.items()), "\n")
    return min(WAYS, key=lambda way: seconds[way])


def compare(binary: Path, case: Case, folder: Path, way: str) -> None:
    kept = choose_states(case.observations().size)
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
        header("case", "sampler", "median", "least", "squares", "slowest parameter", "compiling (s)", "warm-up (s)", "sampling (s)")
        for case in cases:
            if case.name in chosen or not chosen:
                compare(binary, case, folder, way)
        compare_summaries(binary, cases[1], folder)


if __name__ == "__main__":
    main()
