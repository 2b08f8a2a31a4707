"""Compares gpmala's defaults on model files with NUTS on their twins, and prints a Markdown table.

Both run on one core. The figure is the least bulk ESS of any measured quantity for each CPU-second, with warm-up and without compiling.
"""

import argparse
import json
import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean

from estimates import difference, read_estimates
from markdown_table import header, row
from measurement import measure
from measures import MOST_RHAT
from model_cases import CASES, Settings
from model_runs import choose_quantities, places_of, read_draws, sample_model, summarise
from simulation import RECIPES, simulate
from twin_runs import sample_twin

MOST_STATES = 500


def compare(binary: Path, case: str, settings: Settings, data: Path, run: Path, seed: int) -> tuple[float, bool]:
    """Print the case's row. Return the ratio, and whether NUTS converged."""
    seconds = sample_model(binary, data, run, seed)
    answer = read_estimates(data / "expected.csv") if (data / "expected.csv").exists() else None
    quantities = choose_quantities(summarise(binary, run), MOST_STATES, answer)
    places = places_of(quantities)
    ours = measure(read_draws(run, places), seconds, quantities.index)
    twin = sample_twin(case, settings, data, places)
    nuts = measure(twin["values"], float(twin["seconds"]), quantities.index)
    ratio, converged = ours.speed / nuts.speed, nuts.rhat < MOST_RHAT
    gap = difference(nuts.estimates, ours.estimates if answer is None else answer)
    peer = settings.form, float(twin["gradients"].mean()), *nuts.cells(), gap.largest
    row(case, *ours.cells(), *peer, "yes" if converged else "no", ratio)
    return ratio, converged


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gpmala", type=Path, help="the command")
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)} (default: all)")
    parser.add_argument("--folder", type=Path, help="has a folder for each case, to use in place of simulated data")
    parser.add_argument("--seed", type=int, default=1, help="gpmala's seed")
    parser.add_argument("--nuts", type=json.loads, default={}, help='other settings of NUTS, such as {"form": "centred"}')
    asked = parser.parse_intermixed_args()
    if unknown := set(asked.cases) - set(CASES):
        parser.error(f"unknown case {', '.join(sorted(unknown))}; the cases are {', '.join(CASES)}")
    asked.cases = asked.cases or [case for case in CASES if not asked.folder or (asked.folder / case).is_dir()]
    if not asked.cases:
        sys.exit(f"{asked.folder} has no folder with the name of a case")
    return asked


def main() -> None:
    asked = arguments()
    binary = asked.gpmala.resolve()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    figures = ("R-hat", "slowest", "ESS/s")
    header("case", "gpmala: CPU (s)", *figures, "NUTS: form", "gradients a draw", "CPU (s)", *figures, "largest z", "converged", "ratio")
    results = []
    with tempfile.TemporaryDirectory() as name:
        for case in asked.cases:
            data = asked.folder / case if asked.folder else simulate(binary, case, RECIPES[case], Path(name))
            results.append(compare(binary, case, replace(CASES[case], **asked.nuts), data, Path(name) / "run", asked.seed))
    if ratios := [ratio for ratio, converged in results if converged]:
        print(f"\nNUTS converged on {len(ratios)} of {len(results)}. There the ratio's geometric mean is {geometric_mean(ratios):.3g}.")


if __name__ == "__main__":
    main()
