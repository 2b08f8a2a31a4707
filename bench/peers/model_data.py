"""A case's folder: model.ssm, data.csv, NAME.csv for any other array, and perhaps an answer in expected.csv."""

from pathlib import Path

import pandas as pd
from cases import ROOT

Tables = dict[str, pd.DataFrame]


def model_text(case: str) -> str:
    return (ROOT / "internal" / "modelling" / "check" / "testdata" / "models" / f"{case}.ssm").read_text()


def other_arrays(folder: Path) -> list[Path]:
    return sorted(file for file in folder.glob("*.csv") if file.stem not in ("data", "expected"))


def array_flags(folder: Path) -> list[str]:
    return [f"--data={file.stem}={file}" for file in other_arrays(folder)]


def read_tables(folder: Path) -> Tables:
    """The other arrays' rows are matched to the data's columns by their labels, as gpmala matches them."""
    data = pd.read_csv(folder / "data.csv", index_col=0)
    return {"data": data} | {file.stem: pd.read_csv(file, index_col=0).loc[data.columns] for file in other_arrays(folder)}
