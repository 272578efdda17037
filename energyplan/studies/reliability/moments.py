"""The fields of one modelled year by moment, and a small case with one step for each kind."""

from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.entries import texts

_WITHIN_YEAR = ("scenario", "period", "step")
_UNPRICED = 100  # a load without a shed cost counts as this much dearer than the dearest
_TIE = 1e-4  # of two carriers that cost the same to shed, the one listed later is shed


def by_moment(case: Case, field: xr.DataArray) -> np.ndarray:
    """One row for each entry. A field that is the same all year has a single column."""
    dim, own = field.dims[0], field.isel(year=0, missing_dims="ignore").variable
    if not set(own.dims) & set(_WITHIN_YEAR):
        return own.values[:, None]
    sizes = {dim: own.sizes[dim]} | {axis: case.time.sizes[axis] for axis in _WITHIN_YEAR}
    return own.set_dims(sizes).values.reshape(own.sizes[dim], moment_count(case))


def moment_count(case: Case) -> int:
    return int(np.prod([case.time.sizes[axis] for axis in _WITHIN_YEAR]))


def loaded_carriers(case: Case) -> list[str]:
    """The carriers that have loads, in the order of their first."""
    return list(dict.fromkeys(case.loads.carrier.values.tolist()))


def kinds_of_moment(case: Case) -> tuple[Case, np.ndarray]:
    """A case with a one-step period for each kind of moment, and the kind of each moment.

    Moments of one kind differ only in demands, availabilities and inflows. In the new case those
    are all 1, so that its bounds can be scaled, and a store begins with a level to be chosen.
    """
    processes, loads, storages = case.processes, case.loads, case.storages
    unlimited = np.isinf(case.assets.most.isel(year=0).sel(asset=processes.process.values).values)
    fields = [
        by_moment(case, processes.port_coefficient),
        (by_moment(case, processes.availability) > 0) | ~unlimited[:, None],
        _priorities(case),
    ]
    varying = [row for field in fields for row in field if (row != row[0]).any()]
    examples, kind = np.zeros(1, int), np.zeros(moment_count(case), int)
    if varying:
        _, examples, kind = np.unique(varying, axis=1, return_index=True, return_inverse=True)
    periods = {"period": texts(range(len(examples)))}
    coefficients, availability, priority = (
        xr.Variable((dim, "period"), field[:, examples % field.shape[1]].astype(float))
        for dim, field in zip(("port", "process", "load"), fields, strict=True)
    )
    has_inflow = by_moment(case, storages.inflow).any(axis=1)

    single = replace(case, robust=xr.Dataset(), resilience=xr.Dataset()).map_tables(
        lambda table: table.isel(dict.fromkeys(_WITHIN_YEAR, 0), drop=True, missing_dims="ignore")
    )
    time = single.time.drop_dims("calendar").assign_coords(
        {"scenario": ["any"], "step": [1], **periods}
    )
    every_load, every_store = xr.ones_like(loads.critical), xr.ones_like(storages.hours)
    stepped = replace(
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
            demand=every_load, can_shed=every_load > 0, critical=0 * every_load, shed_cost=priority
        ),
        storages=single.storages.assign(
            inflow=every_store * has_inflow,
            standing_loss=0 * every_store,
            cycle=("storage", texts(["none"] * every_store.size)),
            has_initial_level=every_store < 0,
        ),
    )
    return stepped, kind.ravel()


def _priorities(case: Case) -> np.ndarray:
    """Shed costs as multiples of the lowest. None is 0, or a load could be shed for no reason."""
    loads = case.loads
    cost = by_moment(case, loads.shed_cost)
    lowest = np.where(cost > 0, cost, np.inf).min(axis=0)
    relative = cost / np.where(np.isfinite(lowest), lowest, 1)
    relative = np.where(cost > 0, relative, 1 / _UNPRICED)
    relative = np.where(loads.can_shed.values[:, None], relative, _UNPRICED * relative.max(axis=0))
    carriers = loaded_carriers(case)
    earlier = np.array([len(carriers) - carriers.index(each) for each in loads.carrier.values])
    return (relative / relative.min(axis=0)).round(9) * (1 + _TIE * earlier[:, None])
