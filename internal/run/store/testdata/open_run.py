"""open_run.py RUN...: print as JSON what xarray and ArviZ find in each run."""

import json
import sys
from typing import Any

import arviz
import numpy
import xarray
import zarr

FIGURES = ["mean", "sd", "mcse_mean", "ess_bulk", "ess_tail", "r_hat"]


def open_with_arviz(path: str) -> Any:
    # ArviZ before 1.0 reads Zarr through zarr-python 2 only.
    if arviz.__version__.startswith("0.") and not zarr.__version__.startswith("2."):
        return arviz.InferenceData.from_datatree(xarray.open_datatree(path, engine="zarr"))
    return arviz.from_zarr(path)


def labels(array: Any) -> list[str]:
    values = array.values
    if values.dtype.kind == "M":
        values = values.astype("datetime64[D]")
    return [str(value) for value in values]


def numbers(array: Any) -> list[float | None]:
    return [None if numpy.isnan(v) else float(v) for v in numpy.ravel(array)]


def figures(run: Any, name: str) -> list[float | None]:
    table = arviz.summary(run, var_names=[name], round_to="none")
    # ArviZ 1 puts the tails at other quantiles unless it is told.
    tail = arviz.ess(run, var_names=[name], method="tail", prob=(0.05, 0.95))
    table["ess_tail"] = numpy.ravel(tail[name])
    return numbers(table[FIGURES])


def describe(path: str) -> dict[str, Any]:
    tree = xarray.open_datatree(path, engine="zarr").load()
    run = open_with_arviz(path)
    posterior = run["posterior"]
    found = {
        "complete": tree.attrs["complete"] == 1,
        "labels": {name: labels(posterior[name]) for name in posterior["x"].dims},
        "values": {name: numbers(array) for group in tree.children.values() for name, array in group.data_vars.items()},
    }
    if found["complete"]:
        separate = xarray.open_zarr(path, group="posterior", consolidated=False, chunks=None)
        xarray.testing.assert_equal(separate, tree["posterior"].to_dataset())
        found["figures"] = {name: figures(run, name) for name in posterior.data_vars}
    return found


if __name__ == "__main__":
    json.dump([describe(path) for path in sys.argv[1:]], sys.stdout)
