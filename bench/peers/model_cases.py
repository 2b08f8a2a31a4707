"""How NUTS runs on the twin of each model file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    # One of the twin's FORMS.
    form: str
    chains: int = 4
    # For each chain.
    warmup: int = 500
    draws: int = 2000
    acceptance: float = 0.8
    depth: int = 10
    # The sites that share a dense metric.
    dense: tuple[str, ...] = ()
    float64: bool = False


CASES = {
    "polio": Settings("non-centred"),
    "vans": Settings("spectral"),
    "gas": Settings("marginalised", float64=True),
    "rain": Settings("spectral"),
    "leverage": Settings("non-centred", draws=4000),
    "inflation": Settings("spectral"),
    "nutria": Settings("centred, ridge straightened"),
    "growth": Settings("centred"),
    "spikes": Settings("centred, ridges straightened", warmup=300),
    "lorenz": Settings("centred", warmup=300),
    "factors": Settings("non-centred", warmup=300, depth=8),
    "flu": Settings("non-centred", warmup=300, draws=1500, depth=8),
}
