"""Compares gpmala's defaults on one series of daily returns with those of R's stochvol, and prints a Markdown table.

Both run four chains on one core, with the same priors and data. The figure is the least bulk ESS of any parameter for each CPU-second,
with warm-up. gpmala's time is that of its whole command, which stores every path. stochvol's leaves out starting R, and it stores no path.
"""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import pandas as pd
from commands import output_of
from estimates import difference
from markdown_table import header, row
from measurement import Measurement, measure
from model_runs import read_draws, sample_model

RATES = Path(__file__).parents[2] / "examples" / "rates.csv"
CURRENCIES = ["USD", "JPY", "GBP", "CHF"]
CHAINS = 4

# The priors are those of stochvol.R.
TEXT = """data y[t]
mu ~ normal(0, 10)
phi ~ beta(5, 1.5) in (-1, 1)
sigma ~ halfnormal(1)
{prior}
h[1] ~ normal(mu, sigma/sqrt(1 - phi^2))
h[t] ~ normal(mu + phi*(h[t-1] - mu){shift}, {scale})
y[t] ~ normal(0, exp(h[t]/2))
"""
MODELS = {
    "plain": TEXT.format(prior="", shift="", scale="sigma"),
    "leverage": TEXT.format(prior="rho ~ uniform(-1, 1)", shift=" + sigma*rho*y[t-1]*exp(-h[t-1]/2)", scale="sigma*sqrt(1 - rho^2)"),
}
PARAMETERS = {"plain": ["mu", "phi", "sigma"], "leverage": ["mu", "phi", "sigma", "rho"]}
# By default stochvol samples an approximation, which with leverage can draw rho towards 0. Here it corrects for that.
MODELS["corrected"], PARAMETERS["corrected"] = MODELS["leverage"], PARAMETERS["leverage"]


def labels_of(model: str) -> pd.Index:
    return pd.MultiIndex.from_tuples([(name, "", "") for name in PARAMETERS[model]])


def measure_gpmala(binary: Path, model: str, folder: Path, seed: int) -> Measurement:
    (folder / "model.ssm").write_text(MODELS[model])
    seconds = sample_model(binary, folder, folder / "run", seed)
    return measure(read_draws(folder / "run", {name: [0] for name in PARAMETERS[model]}), seconds, labels_of(model))


def measure_stochvol(rscript: str, model: str, folder: Path, seed: int) -> Measurement:
    driver, out = Path(__file__).with_name("stochvol.R"), folder / "draws.txt"
    seconds = float(output_of([rscript, str(driver), str(folder / "data.csv"), str(out), model, str(CHAINS), str(seed)]))
    draws = pd.read_csv(out)[PARAMETERS[model]].to_numpy()
    return measure(draws.reshape(CHAINS, -1, draws.shape[1]), seconds, labels_of(model))


def read_returns(file: Path | None, columns: list[str] | None) -> pd.DataFrame:
    """By default they are percentages less their mean, since stochvol shifts a series that has zeros."""
    table = pd.read_csv(file or RATES).select_dtypes("number")
    columns = columns or (list(table) if file else CURRENCIES)
    if not columns or set(columns) - set(table):
        sys.exit(f"{file or RATES} has these columns of numbers: {', '.join(table) or 'none'}")
    returns = table[columns]
    if file is None:
        returns = 100 * returns.apply(np.log).diff().iloc[1:]
        returns -= returns.mean()
    if returns.isna().any(axis=None):
        sys.exit(f"{file or RATES} has gaps, which stochvol cannot take")
    return returns


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gpmala", type=Path, help="the command")
    parser.add_argument("--returns", type=Path, help="a CSV file of returns (default: those of examples/rates.csv)")
    parser.add_argument("--columns", nargs="+", help=f"each is fitted alone (default: all of --returns, or {' '.join(CURRENCIES)})")
    parser.add_argument("--models", nargs="+", choices=list(MODELS), default=list(MODELS))
    parser.add_argument("--rscript", default="Rscript", help="that of an R which has stochvol")
    parser.add_argument("--seed", type=int, default=1, help="for both samplers")
    asked = parser.parse_args()
    if not shutil.which(asked.rscript):
        parser.error(f"{asked.rscript} was not found; install R and its package stochvol, or give --rscript")
    return asked


def main() -> None:
    asked = arguments()
    returns = read_returns(asked.returns, asked.columns)
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    figures = ("R-hat", "slowest", "ESS/s")
    header("model", "series", "gpmala: CPU (s)", *figures, "stochvol: CPU (s)", *figures, "largest z", "sd ratio", "agree", "ratio")
    ratios: dict[str, list[float]] = {model: [] for model in asked.models}
    for model in asked.models:
        for series in returns:
            with tempfile.TemporaryDirectory() as name:
                returns[series].rename("y").to_csv(Path(name) / "data.csv", index=False)
                ours = measure_gpmala(asked.gpmala.resolve(), model, Path(name), asked.seed)
                theirs = measure_stochvol(asked.rscript, model, Path(name), asked.seed)
            gap = difference(theirs.estimates, ours.estimates)
            ratios[model].append(ours.speed / theirs.speed)
            row(
                model, series, *ours.cells(), *theirs.cells(), gap.largest, gap.spread, "yes" if gap.is_small() else "no", ratios[model][-1]
            )
    print("\nThe ratio's geometric mean:", ", ".join(f"{model} {geometric_mean(each):.3g}" for model, each in ratios.items()))


if __name__ == "__main__":
    main()
