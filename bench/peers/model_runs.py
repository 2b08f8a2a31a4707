"""Runs gpmala on a case, and reads the run."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from commands import cpu_seconds_of, output_of
from estimates import read_estimates
from measures import choose_states, stored_draws
from model_data import array_flags

# For each variable, the places of its measured values, in C order.
Places = dict[str, list[int]]


def sample_model(binary: Path, data: Path, run: Path, seed: int) -> float:
    """Return the CPU-seconds of the whole command. No flag here changes the draws but the seed."""
    model = [str(data / "data.csv"), f"--model={data / 'model.ssm'}", *array_flags(data)]
    # A large run would otherwise store fewer states than it has effective draws.
    flags = [f"--seed={seed}", "--thin=1", "--no-summary", "--force", f"--out={run}"]
    return cpu_seconds_of([str(binary), "sample", *model, *flags])


def summarise(binary: Path, run: Path) -> pd.DataFrame:
    """A row for each quantity, with its place in its variable."""
    summary = read_estimates(io.StringIO(output_of([str(binary), "summary", str(run), "--format=csv"])))
    return summary.assign(place=summary.groupby("variable").cumcount())


def choose_quantities(summary: pd.DataFrame, most_states: int, answer: pd.DataFrame | None = None) -> pd.DataFrame:
    """The rows of every parameter, of a random choice of states, and of all that the answer has."""
    chosen = np.array(summary.index.get_level_values("time") == "")
    states = np.flatnonzero(~chosen)
    chosen[states[choose_states(len(states), most_states)]] = True
    if answer is not None:
        chosen |= summary.index.isin(answer.index)
    return summary[chosen].sort_values(["variable", "place"])


def places_of(quantities: pd.DataFrame) -> Places:
    return {str(name): rows["place"].tolist() for name, rows in quantities.groupby("variable")}


def read_draws(run: Path, places: Places) -> np.ndarray:
    posterior = xr.open_zarr(run, group="posterior", chunks=None)
    return np.dstack([stored_draws(posterior[name], np.array(kept)) for name, kept in places.items()])
