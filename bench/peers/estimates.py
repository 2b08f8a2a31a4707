"""Tables of posterior means and deviations, labelled as gpmala's summary labels them, and how far two of them differ."""

from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd
from measures import error_of_mean

LABELS = ["variable", "time", "series"]


def read_estimates(file: Path | IO[str]) -> pd.DataFrame:
    return pd.read_csv(file, dtype=dict.fromkeys(LABELS, str)).fillna(dict.fromkeys(LABELS, "")).set_index(LABELS)


def estimate(draws: np.ndarray, labels: pd.Index) -> pd.DataFrame:
    columns = {"mean": draws.mean(axis=(0, 1), dtype=float), "sd": draws.std(axis=(0, 1), dtype=float), "mcse_mean": error_of_mean(draws)}
    return pd.DataFrame(columns, labels)


@dataclass(frozen=True)
class Difference:
    # Of the means, in their combined Monte Carlo standard errors.
    rms: float
    largest: float
    # The median ratio of the deviations.
    spread: float

    def is_small(self) -> bool:
        return self.rms <= 2 and self.largest <= 6 and abs(self.spread - 1) <= 0.1


def difference(estimates: pd.DataFrame, answer: pd.DataFrame) -> Difference:
    estimates = estimates.loc[answer.index]
    z = ((estimates["mean"] - answer["mean"]) / np.hypot(estimates["mcse_mean"], answer["mcse_mean"])).to_numpy()
    return Difference(float(np.sqrt(np.mean(z**2))), float(abs(z).max()), float(np.median(estimates["sd"] / answer["sd"])))
