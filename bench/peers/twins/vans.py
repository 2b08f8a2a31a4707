"""Counts with a level, a drifting season and an intervention."""

import numpy as np
import numpyro.distributions as dist
from model_data import Tables
from numpyro import deterministic

from twins.paths import walk
from twins.sites import observe_counts, unknown

FORMS = ("spectral", "non-centred", "centred")


def model(tables: Tables, form: str) -> None:
    killed, law = (tables["data"][name].to_numpy() for name in ("van_killed", "law"))
    sd_level = unknown("sd_level", dist.HalfNormal(1), 0.05)
    sd_season = unknown("sd_season", dist.HalfNormal(1), 0.05)
    effect = unknown("effect", dist.Normal(0, 10), 0.0)
    level = walk("level", [-1, 1], sd_level, dist.Normal(0, 10), np.full(len(law), np.log(killed.mean())), form, killed.mean())
    season = walk("season", [1] * 12, sd_season, dist.Normal(0, 10), np.zeros(len(law)), form, killed.mean())
    observe_counts(killed, deterministic("level", level) + deterministic("season", season) + effect * law)
