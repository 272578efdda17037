"""Lays out one modelled year by snapshot, and groups the snapshots that share a matrix.

A snapshot is one step of one period in one scenario.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.entries import texts

_WITHIN_YEAR = ("scenario", "period", "step")
_UNPRICED_FACTOR = 100  # a load without a shed cost counts as this much dearer than the dearest
_TIE_BREAK = 1e-4  # of two carriers that cost the same to shed, the one listed later is shed


def by_snapshot(case: Case, field: xr.DataArray) -> np.ndarray:
    """Returns a field by entry and snapshot, with a single column if it is the same all year."""
    dim, own = field.dims[0], field.isel(year=0, missing_dims="ignore").variable
    if not set(own.dims) & set(_WITHIN_YEAR):
        return own.values[:, None]
    sizes = {dim: own.sizes[dim]} | {axis: case.time.sizes[axis] for axis in _WITHIN_YEAR}
    return own.set_dims(sizes).values.reshape(own.sizes[dim], snapshot_count(case))


def snapshot_count(case: Case) -> int:
    return int(np.prod([case.time.sizes[axis] for axis in _WITHIN_YEAR]))


def loaded_carriers(case: Case) -> list[str]:
    """Returns the carriers that have loads, in the order of their first load."""
    return list(dict.fromkeys(case.loads.carrier.values.tolist()))


def kinds_of_snapshot(case: Case) -> tuple[Case, np.ndarray]:
    """Returns a case with a one-step period for each kind of snapshot, and each snapshot's kind.

    Snapshots of one kind differ only in demands, availabilities and inflows. In the new case those
    are all 1, so that its bounds can be scaled, and a store's first level is free.
    """
    processes, loads, storages = case.processes, case.loads, case.storages
    unlimited = np.isinf(case.assets.most.isel(year=0).sel(asset=processes.process.values).values)
    fields = [
        by_snapshot(case, processes.port_coefficient),
        (by_snapshot(case, processes.availability) > 0) | ~unlimited[:, None],
        _priorities(case),
    ]
    varying = [row for field in fields for row in field if (row != row[0]).any()]
    examples, kind = np.zeros(1, int), np.zeros(snapshot_count(case), int)
    if varying:
        _, examples, kind = np.unique(varying, axis=1, return_index=True, return_inverse=True)
    periods = {"period": texts(range(len(examples)))}
    coefficients, availability, priority = (
        xr.Variable((dim, "period"), field[:, examples % field.shape[1]].astype(float))
        for dim, field in zip(("port", "process", "load"), fields, strict=True)
    )
    has_inflow = by_snapshot(case, storages.inflow).any(axis=1)

    single = replace(case, robust=xr.Dataset(), resilience=xr.Dataset()).map_tables(
        lambda table: table.isel(dict.fromkeys(_WITHIN_YEAR, 0), drop=True, missing_dims="ignore")
    )
    time = single.time.drop_dims("calendar").assign_coords(
        {"scenario": ["any"], "step": [1], **periods}
    )
    every_load, every_store = xr.ones_like(loads.critical), xr.ones_like(storages.hours)
    snapshot_case = replace(
        single,
        time=time.assign(
            weight=("period", np.ones(len(examples))),
            probability=("scenario", [1.0]),
            step_hours=1.0,
            sequence=("calendar", periods["period"]),
        ),
        processes=single.processes.assign_coords(periods).assign(
            port_coefficient=coefficients, availability=availability
        ),
        loads=single.loads.assign_coords(periods).assign(
            demand=every_load,
            can_shed=xr.ones_like(every_load, bool),
            critical=xr.zeros_like(every_load),
            shed_cost=priority,
        ),
        storages=single.storages.assign(
            inflow=every_store.where(has_inflow, 0),
            standing_loss=xr.zeros_like(every_store),
            cycle=("storage", texts(["none"] * every_store.size)),
            has_initial_level=xr.zeros_like(every_store, bool),
        ),
    )
    return snapshot_case, kind.ravel()


def _priorities(case: Case) -> np.ndarray:
    """Returns the shed costs as multiples of the lowest.

    All are above 0, or a load could be shed for no reason.
    """
    loads = case.loads
    cost = by_snapshot(case, loads.shed_cost)
    lowest = np.where(cost > 0, cost, np.inf).min(axis=0)
    relative = cost / np.where(np.isfinite(lowest), lowest, 1)
    relative = np.where(cost > 0, relative, 1 / _UNPRICED_FACTOR)
    relative = np.where(
        loads.can_shed.values[:, None], relative, _UNPRICED_FACTOR * relative.max(axis=0)
    )
    carriers = loaded_carriers(case)
    earlier = np.array([len(carriers) - carriers.index(each) for each in loads.carrier.values])
    return (relative / relative.min(axis=0)).round(9) * (1 + _TIE_BREAK * earlier[:, None])
