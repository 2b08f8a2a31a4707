"""Print ArviZ's summaries of some test cases, as diag's tests read them.

python reference.py > reference.json
"""

import json
import subprocess
from dataclasses import asdict, dataclass

import arviz as az
import numpy as np
from numpy.typing import NDArray


@dataclass
class Case:
    """Autoregressive chains that the Go test generates again, bit for bit."""

    name: str
    chains: int
    draws: int
    phi: float
    shift: float = 0  # added once more to each further chain
    spread: float = 0  # each further chain is this much wider
    grid: float = 0  # draws are rounded down to multiples of this
    outlier: float = 0  # added to the first draw

    def generate(self) -> NDArray[np.float64]:
        """Draw uniform noise from Lehmer's generator."""
        out, state = np.empty((self.chains, self.draws)), 1
        for c in range(self.chains):
            x = 0.0
            for i in range(self.draws):
                state = state * 48271 % 2147483647
                x = self.phi * x + (state / 2147483647 - 0.5)
                out[c, i] = x * (1 + self.spread * c) + self.shift * c
        if self.grid:
            out = np.floor(out / self.grid) * self.grid
        out[0, 0] += self.outlier
        return out


CASES = [
    Case("independent", 4, 1000, 0),
    Case("correlated", 4, 1000, 0.9),
    Case("slow", 4, 1000, 0.998),
    Case("antithetic", 4, 500, -0.3),
    Case("antithetic to the cap", 4, 500, -0.95),
    Case("odd", 3, 333, 0.5),
    Case("whole words", 2, 256, 0.95),
    Case("ties", 4, 501, 0.7, grid=0.25),
    Case("one chain", 1, 1000, 0.6),
    Case("apart", 4, 600, 0.5, shift=0.5),
    Case("apart and long", 2, 5000, 0.9, shift=2),
    Case("unequal widths", 4, 400, 0.2, spread=1),
    Case("outlier", 4, 500, 0.5, outlier=1e12),
    Case("many chains", 64, 20, 0.5),
    Case("four draws", 4, 4, 0.5),
    Case("nine draws", 4, 9, 0.5),
    Case("thirteen draws", 4, 13, 0.1),
]


def posterior_rhat(chain: NDArray[np.float64]) -> float:
    """Ask R's posterior package, as ArviZ gives a single chain no R-hat."""
    script = 'cat(format(posterior::rhat(scan("stdin", quiet=TRUE)), digits=17))'
    draws = " ".join(map(str, chain))
    return float(subprocess.check_output(["Rscript", "-e", script], input=draws, text=True))


def summarize(x: NDArray[np.float64]) -> dict[str, float]:
    """Name ArviZ's figures as the fields of diag.Summary."""
    q5, q50, q95 = np.quantile(x, [0.05, 0.5, 0.95])
    return {
        "Mean": float(x.mean()),
        "SD": float(x.std(ddof=1)),
        "Q5": q5,
        "Q50": q50,
        "Q95": q95,
        "MCSEMean": np.asarray(az.mcse(x)).item(),
        "ESSBulk": float(az.ess(x, method="bulk")),
        "ESSTail": float(az.ess(x, method="tail")),
        "RHat": float(az.rhat(x)) if len(x) > 1 else posterior_rhat(x[0]),
    }


if __name__ == "__main__":
    rows = [json.dumps(asdict(c) | {"want": summarize(c.generate())}) for c in CASES]
    print("[\n" + ",\n".join(rows) + "\n]")
