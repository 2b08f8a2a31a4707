"""Counts on a map, with a common wave and a risk that spreads to neighbours."""

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from model_data import Tables
from numpyro import deterministic
from recursions import accumulate_by_scan

from twins.sites import add_density, flat, observe_counts, standard, unknown

FORMS = ("non-centred", "centred")


def model(tables: Tables, form: str) -> None:
    y, population = tables["data"].to_numpy(), tables["population"].to_numpy()[:, 0]
    border = tables["border"][tables["data"].columns].to_numpy()
    neighbours, level = border.sum(axis=1), np.log(y.mean() / population.mean())
    base = unknown("base", dist.Normal(-12, 5), level)
    spread_sd, sigma, sd_wave = (unknown(name, dist.HalfNormal(1), 0.5) for name in ("spread_sd", "sigma", "sd_wave"))
    phi, share = (unknown(name, dist.Uniform(0, 1), 0.5) for name in ("phi", "share"))
    if form == "centred":
        x = flat("path", np.zeros(y.shape))
        add_density("opening", dist.Normal(), x[0])
        add_density("x", dist.Normal(phi * ((1 - share) * x[:-1] + share * x[:-1] @ (border / neighbours)), sigma), x[1:])
    else:
        # Averaging over neighbours is diagonal in this basis, so the recursion needs no matrix.
        root = np.sqrt(neighbours)
        values, basis = np.linalg.eigh(border / np.outer(root, root))
        noise = jnp.where(np.arange(len(y))[:, None] == 0, 1, sigma) * standard("x", *y.shape)
        x = accumulate_by_scan(phi * (1 - share + share * values), noise @ (root[:, None] * basis)) @ (basis.T / root)
    deterministic("x", x)

    # The data fix only the sum of district, wave and x. So sample each week's and each district's total, and recover the parts.
    weeks = flat("weeks", np.log((y.sum(axis=1) + 0.5) / population.sum()))
    districts = flat("districts", np.zeros(len(population)))
    district = deterministic("district", base + districts - (x - x.mean()).mean(axis=0))
    wave = deterministic("wave", weeks - base - districts.mean() - x.mean(axis=1))
    add_density("district", dist.Normal(base, spread_sd), district)
    add_density("first wave", dist.Normal(0, 3), wave[0])
    add_density("wave", dist.Normal(0.95 * wave[:-1], sd_wave), wave[1:])
    observe_counts(y, np.log(population) + district + wave[:, None] + x)
