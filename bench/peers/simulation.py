"""Simulates the data of each case with gpmala, from its model file."""

import io
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from commands import output_of
from model_data import Tables, array_flags, model_text


@dataclass(frozen=True)
class Recipe:
    steps: int
    # For --set. Parameters left out are drawn from their laws.
    values: str = ""
    # These replace the statements with the same left sides, where those are too vague to give likely data.
    statements: tuple[str, ...] = ()
    series: int = 1


RECIPES = {
    "polio": Recipe(168, "base=0,beta=-3,-0.1,-0.5,0.2,-0.4,phi=0.65,sigma=0.55"),
    "vans": Recipe(192, "sd_level=0.03,sd_season=0.015,effect=-0.3", ("level[1] ~ normal(2.4, 0.1)", "season[1:11] ~ normal(0, 0.1)")),
    "gas": Recipe(
        108,
        "sd_noise=0.016,sd_level=0.005,sd_slope=0.0012,sd_season=0.026",
        ("slope[1] ~ normal(0, 0.01)", "level[1] ~ normal(2, 0.1)", "season[1:3] ~ normal(0, 0.1)"),
    ),
    "rain": Recipe(366, "sigma=0.01", ("x[1:2] ~ normal(-1.6, sigma)", "x[t] ~ normal(-1 - 0.6*cos(t/58) - 0.6*sin(t/20), sigma)")),
    "leverage": Recipe(1027, "mu=-2,u=0.985,sigma=0.3,rho=-0.2"),
    "inflation": Recipe(
        249,
        statements=(
            "g[1] ~ normal(-2, 0.2)",
            "g[t] ~ normal(0.98*g[t-1] - 0.04, 0.2)",
            "h[1] ~ normal(-2, 0.2)",
            "h[t] ~ normal(0.98*h[t-1] - 0.04, 0.2)",
        ),
    ),
    "nutria": Recipe(120, "growth=0.4,crowding=0.25,shape=0.2,var_x=0.07,var_y=0.04"),
    "growth": Recipe(100),
    "spikes": Recipe(500, "phi=0.97,0.9,0.8", ("base[s] ~ normal(0, 0.8)",), 60),
    "lorenz": Recipe(100, "forcing=8,sd_x=0.2,sd_y=1", series=40),
    "factors": Recipe(
        769,
        "phi=0.92,sigma=0.3,phi_g=0.95,sigma_g=0.2",
        ("load[s] ~ uniform(0.15, 0.5)", "mu[s] ~ normal(-2, 0.7)"),
        12,
    ),
    "flu": Recipe(104, "base=-12.5,spread_sd=0.6,phi=0.8,share=0.3,sigma=0.6,sd_wave=0.6", ("wave[1] ~ normal(0, 1)",), 140),
}

# Copies on which a long run of NUTS converges.
SMALL = {"factors": replace(RECIPES["factors"], steps=150, series=4), "flu": replace(RECIPES["flu"], steps=30, series=12)}


def covariates(case: str, steps: int) -> pd.DataFrame | None:
    t = np.arange(1, steps + 1)
    waves = {f"{wave.__name__}{period}": wave(2 * np.pi * t / period) for period in (12, 6) for wave in (np.cos, np.sin)}
    columns = {
        "polio": {"cases": 0, "trend": (t - steps / 2) / 1000} | waves,
        "vans": {"van_killed": 0, "law": (t > steps - 23).astype(int)},
        "rain": {"rain": 0, "n": 2},
    }
    return pd.DataFrame(columns[case], pd.Index(t, name="t")) if case in columns else None


def arrays(case: str, series: int) -> Tables:
    places = np.arange(series)
    labels = pd.Index([f"s{place + 1}" for place in places], name="s")
    if case == "spikes":
        return {"area": pd.DataFrame(np.eye(3, dtype=int)[3 * places // series], labels, ["front", "middle", "back"])}
    if case == "flu":
        # The districts lie on a grid.
        rows, columns = np.divmod(places, round(series**0.5))
        border = abs(np.subtract.outer(rows, rows)) + abs(np.subtract.outer(columns, columns)) == 1
        people = np.random.default_rng(1).lognormal(11.8, 0.5, series).round()
        return {"border": pd.DataFrame(border.astype(int), labels, labels), "population": pd.DataFrame({"population": people}, labels)}
    return {}


def with_statements(text: str, statements: tuple[str, ...]) -> str:
    by_left_side = {statement.split("~")[0]: statement for statement in statements}
    return "".join(by_left_side.get(line.split("~")[0], line) + "\n" for line in text.splitlines())


def simulate(binary: Path, case: str, recipe: Recipe, folder: Path) -> Path:
    """Make the case's folder within the one given, and return it."""
    folder /= case
    folder.mkdir(parents=True, exist_ok=True)
    model, file = folder / "model.ssm", folder / "data.csv"
    for name, table in arrays(case, recipe.series).items():
        table.to_csv(folder / f"{name}.csv")
    model.write_text(with_statements(model_text(case), recipe.statements))
    command = [str(binary), "simulate", f"--model={model}", "--seed=1", *array_flags(folder)]
    if recipe.values:
        command.append(f"--set={recipe.values}")
    if (given := covariates(case, recipe.steps)) is None:
        command += [f"--steps={recipe.steps}", f"--dim={recipe.series}"]
    else:
        given.to_csv(file)
        command.append(str(file))
    data = pd.read_csv(io.StringIO(output_of(command)), index_col=0)
    if case == "lorenz":
        data[data.columns[1::2]] = np.nan
    data.to_csv(file, float_format="%.6g")
    model.write_text(model_text(case))
    return folder
