"""Holds gpmala's defaults, at five seeds, against long runs of NUTS in float64, on small copies of the largest cases."""

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
from estimates import difference, estimate
from markdown_table import header, row
from measures import MOST_RHAT, bulk_ess, rhat
from model_cases import CASES
from model_runs import choose_quantities, places_of, sample_model, summarise
from simulation import SMALL, simulate
from twin_runs import sample_twin

MOST_STATES = 200
SEEDS = range(1, 6)


def find_answer(case: str, data: Path, summary: pd.DataFrame) -> pd.DataFrame:
    quantities = choose_quantities(summary, MOST_STATES)
    settings = replace(CASES[case], chains=4, warmup=1000, draws=5000, acceptance=0.95, depth=10, float64=True)
    nuts = sample_twin(case, settings, data, places_of(quantities))
    worst = float(rhat(nuts["values"]).max())
    row(case, f"NUTS, {nuts['diverging'].sum()} divergences", f"{worst:.3f}", float(bulk_ess(nuts["values"]).min()), *[""] * 4)
    if not worst < MOST_RHAT:
        sys.exit(f"NUTS has not converged on {case}")
    return estimate(nuts["values"], quantities.index)


def check(binary: Path, case: str, data: Path, run: Path) -> bool:
    summaries = []
    for seed in SEEDS:
        sample_model(binary, data, run, seed)
        summaries.append(summarise(binary, run))
    answer = find_answer(case, data, summaries[0])
    answer.to_csv(data / "expected.csv", float_format="%.6g")
    gaps = [difference(summary, answer) for summary in summaries]
    for seed, summary, gap in zip(SEEDS, summaries, gaps, strict=True):
        mixing = f"{summary['rhat'].max():.3f}", float(summary["ess_bulk"].min())
        row(case, f"gpmala, seed {seed}", *mixing, gap.rms, gap.largest, f"{gap.spread:.3f}", "yes" if gap.is_small() else "no")
    return all(gap.is_small() for gap in gaps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gpmala", type=Path, help="the command")
    parser.add_argument("--folder", type=Path, help="keep the copies and their answers here")
    asked = parser.parse_args()
    binary = asked.gpmala.resolve()
    header("case", "sampler", "R-hat", "least ESS", "rms z", "largest z", "ratio of deviations", "agrees")
    with tempfile.TemporaryDirectory() as name:
        copies = {case: simulate(binary, case, recipe, asked.folder or Path(name)) for case, recipe in SMALL.items()}
        agreed = [check(binary, case, data, Path(name) / "run") for case, data in copies.items()]
    sys.exit(not all(agreed))


if __name__ == "__main__":
    main()
