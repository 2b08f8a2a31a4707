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
    return [float(v) if numpy.isfinite(v) else None for v in numpy.ravel(array)]


def figures(array: Any) -> list[float | None]:
    # In float32 the two draws beside the median no longer tie when folded, which moves R-hat.
    draws = array.astype(float).to_dataset(name="v")
    table = arviz.summary(draws, round_to="none")
    # ArviZ 1 puts the tails at other quantiles unless it is told.
    tail = arviz.ess(draws, method="tail", prob=(0.05, 0.95))
    table["ess_tail"] = numpy.ravel(tail["v"])
    return numbers(table[FIGURES])


def describe(path: str) -> dict[str, Any]:
    tree = xarray.open_datatree(path, engine="zarr").load()
    run = open_with_arviz(path)
    posterior = run["posterior"]
    groups = [group for name, group in tree.children.items() if name != "posterior_parameters"]
    arrays = {array.attrs.get("long_name", name): array for group in groups for name, array in group.data_vars.items()}
    found = {
        "complete": tree.attrs["complete"] == 1,
        "labels": {name: labels(posterior[name]) for name in posterior.coords},
        "dims": {name: array.dims for name, array in arrays.items()},
        "values": {name: numbers(array) for name, array in arrays.items()},
    }
    if found["complete"]:
        separate = xarray.open_zarr(path, group="posterior", consolidated=False, chunks=None)
        xarray.testing.assert_equal(separate, tree["posterior"].to_dataset())
        fullest = dict(posterior.data_vars)
        if "posterior_parameters" in tree.children:
            fullest.update(run["posterior_parameters"].data_vars)
        found["figures"] = {array.attrs.get("long_name", name): figures(array) for name, array in fullest.items()}
    return found


if __name__ == "__main__":
    json.dump([describe(path) for path in sys.argv[1:]], sys.stdout)
