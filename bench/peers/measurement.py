"""The speed of a sampler, and its estimates, from its draws."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from estimates import estimate
from measures import bulk_ess, rhat


@dataclass(frozen=True)
class Measurement:
    seconds: float
    # The least ESS for each second, and the variable that has it.
    speed: float
    slowest: str
    rhat: float
    estimates: pd.DataFrame

    def cells(self) -> tuple[object, ...]:
        return self.seconds, f"{self.rhat:.3f}", f"`{self.slowest}`", self.speed


def measure(draws: np.ndarray, seconds: float, labels: pd.Index) -> Measurement:
    ess = bulk_ess(draws)
    return Measurement(seconds, float(ess.min()) / seconds, labels[ess.argmin()][0], float(rhat(draws).max()), estimate(draws, labels))
