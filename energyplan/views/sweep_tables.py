"""All runs of a sweep as one dataset, and as one table with a row for each run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from energyplan.results.layout import PLAN
from energyplan.views.text import printable
from energyplan.views.yearly_totals import yearly_totals

BOUNDS = ("objective", "lower_bound", "gap")


@dataclass
class SweptRun:
    values: Mapping[str, Any]
    title: str
    status: str = "unfinished"
    reasons: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    reused: bool = False
    file: str = ""  # with `figures`, if the run has a plan
    figures: xr.Dataset | None = None

    def number(self, name: str) -> float:
        return np.nan if self.figures is None else float(self.figures[name])


def key_figures(result: xr.Dataset) -> xr.Dataset:
    """Returns what is kept of each result: small enough to hold thousands."""
    kept = result[[*BOUNDS, "total_cost", *PLAN]].assign(yearly_totals(result))
    kept["seconds"] = ((), float(result.seconds), {"units": "s", "description": "Time to solve."})
    kept.attrs = {"hardenable": result.asset.values[result.case_assets_can_harden.values].tolist()}
    return kept


def sweep_dataset(axes: Mapping[str, Sequence[Any]], runs: Sequence[SweptRun]) -> xr.Dataset:
    """Joins all runs in one dataset.

    Each varied key is a dimension. NaN is where a run has no plan, or lacks an entry or year.
    """
    dims = [printable(key).replace("/", "_") for key in axes]  # as NetCDF allows
    shape = [len(labels) for labels in axes.values()]
    solved = {at: run.figures for at, run in enumerate(runs) if run.figures is not None}
    labels: dict[Any, dict[Any, None]] = {}
    for figures in solved.values():
        for dim in figures.dims:
            labels.setdefault(dim, {}).update(dict.fromkeys(figures[dim].values.tolist()))
    coords = {
        dim: np.array(sorted(each)) if dim == "year" else np.array(list(each), dtype=str)
        for dim, each in labels.items()
    }
    variables: dict[Any, Any] = {
        name: (dims, np.array([getattr(run, name) for run in runs]).reshape(shape))
        for name in ("status", "file")
    }
    variables |= {name: (dims, np.full(shape, np.nan)) for name in BOUNDS}
    for name in dict.fromkeys(name for figures in solved.values() for name in figures):
        arrays = {at: figures[name] for at, figures in solved.items() if name in figures}
        first = next(iter(arrays.values()))
        own = {dim: coords[dim] for dim in first.dims}
        values = np.full((len(runs), *map(len, own.values())), np.nan)
        for at, array in arrays.items():
            values[at] = array.reindex(own).transpose(*own).values
        units = " or ".join(dict.fromkeys(array.units for array in arrays.values()))
        grid = values.reshape(*shape, *values.shape[1:])
        variables[name] = ([*dims, *own], grid, first.attrs | {"units": units})
    return xr.Dataset(
        variables, dict(zip(dims, map(np.array, axes.values()), strict=True)) | coords
    )


def sweep_frame(runs: Sequence[SweptRun]) -> pd.DataFrame:
    heads = pd.DataFrame(
        {**run.values, "status": run.status, **{name: run.number(name) for name in BOUNDS}}
        for run in runs
    )
    rows = [{} if run.figures is None else _columns(run.figures) for run in runs]
    notes = pd.DataFrame({"file": run.file, "reasons": "; ".join(run.reasons)} for run in runs)
    figures = pd.DataFrame(rows, index=heads.index)
    if "year" in figures:
        figures["year"] = figures["year"].astype("Int64")
    unlimited = [name for name in figures if (figures[name].dropna() == np.inf).all()]
    kinds = list(dict.fromkeys(name.partition(".")[0] for name in figures))
    order = sorted(figures.columns.drop(unlimited), key=lambda n: kinds.index(n.partition(".")[0]))
    return pd.concat([heads, figures[order], notes], axis=1)


def _columns(figures: xr.Dataset) -> dict[str, Any]:
    last = figures.isel(year=-1)

    def each(kind: str, array: xr.DataArray) -> dict[str, float]:
        return {f"{kind}.{name}": value for name, value in array.to_series().items()}

    return {
        "seconds": round(float(last.seconds), 3),
        "currency": last.objective.units,
        "power_unit": last.capacity.units,
        "year": int(last.year),
        "emissions": float(last.emissions),
        "shed": float(last.shed.sum()),
        **({"mean_index": float(last.mean_index)} if "mean_index" in last else {}),
        **each("capacity", last.capacity),
        **each("energy_capacity", last.energy_capacity),
        **each("hardened", last.hardened.sel(asset=figures.hardenable)),
        **(each("bundle_revenue", last.bundle_revenue) if "bundle_revenue" in last else {}),
        **(each("bill", last.bill) if "bill" in last else {}),
        **each("cost", last.total_cost),
    }
