"""Aggregates the periods of a whole year into a few typical ones, by clustering.

A typical period is the centroid of its members, which keeps every yearly total and every linear
relation between series. The extreme periods, which hold the largest peaks, are clusters of their
own.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.entries import texts
from energyplan.case.findings import Place, quote
from energyplan.case.io.timestamps import HOUR
from energyplan.case.time.calendar import whole_years
from energyplan.case.time.grouping import cluster_labels

_TIME = ("period", "step")
_ROUNDING = 1e-12


def clustered(case: Case, count: int, place: Place) -> Case:
    weight = case.time.weight.values
    if count > len(weight):
        place["periods"].error(f"is more than the {len(weight)} periods that the data hold")
        return case
    steps = case.time.sizes["step"]
    # The last period may be filled up from the year's start: those steps are not real.
    real = np.arange(steps) < np.round(weight * steps)[:, None]
    extreme = _peak_periods(case, real)[: count // 2]
    groups = _groups(_features(case), extreme, count)
    members = np.where(groups == np.arange(groups.max() + 1)[:, None], weight, 0.0)
    names = texts(f"p{number + 1}" for number in range(len(members)))
    weights = members.sum(axis=1)

    def typical(table: xr.Dataset) -> xr.Dataset:
        changed = {}
        for name, field in table.data_vars.items():
            if _varies(field):
                full = _time_last(field)
                means = _means(full.values, members, real)
                if name == "demand":
                    demand, carriers, size = _as_loads(table, full)
                    means *= size
                    for load in restore_peaks(means, demand, carriers, groups, weights):
                        message = f"is too few to keep both the peak and the total of {quote(load)}"
                        place["periods"].error(message)
                    means /= size
                typical_field = xr.DataArray(means, dims=full.dims)
                changed[name] = typical_field if steps > 1 else typical_field.squeeze("step")
        result = table.drop_dims("period", errors="ignore").assign(changed)
        return result.assign_coords(period=names) if changed else result

    result = case.map_tables(typical)
    sequence = names[groups] if real.all() else names[:0]
    years = whole_years(case.yearly_hours * HOUR) or 1  # Several are weighed as one mean year.
    time = result.time.drop_dims("calendar").assign(
        weight=xr.DataArray(weights / years, coords={"period": names}),
        sequence=("calendar", sequence),
    )
    return replace(result, time=time)


def _as_loads(
    table: xr.Dataset, demand: xr.DataArray
) -> tuple[xr.DataArray, np.ndarray, np.ndarray | float]:
    """Returns the demands, the carrier or node by which they add up, and their multiplier.

    The multiplier of a customer group is its number of members.
    """
    if "need" not in table.dims:
        return demand, table.carrier.values, 1.0
    names = table.need_customer.values
    size = table.members.to_series()[names].to_numpy().reshape(-1, *[1] * (demand.ndim - 1))
    loads = (demand * size).rename(need="load").assign_coords(load=names)
    return loads, table.need_node.values, size


def _varies(field: xr.DataArray) -> bool:
    return "period" in field.dims and field.name != "weight"


def _time_last(field: xr.DataArray) -> xr.DataArray:
    """Moves period and step to the end, and adds the step axis that one-step periods lack."""
    return (field if "step" in field.dims else field.expand_dims("step")).transpose(..., *_TIME)


def _series(field: xr.DataArray) -> np.ndarray:
    full = _time_last(field).values
    return full.reshape(-1, *full.shape[-2:])


def _features(case: Case) -> np.ndarray:
    """Returns one row for each period, of every distinct series scaled to the range 0 to 1."""
    shapes = {}
    for table in case.tables.values():
        for field in table.data_vars.values():
            for series in _series(field) if _varies(field) else ():
                if np.ptp(series, axis=0).any():
                    shape = np.round((series - series.min()) / np.ptp(series), 6)
                    shapes[shape.tobytes()] = shape
    flat = np.zeros((case.time.sizes["period"], 1))
    return np.hstack([flat, *(shapes[key] for key in sorted(shapes))])


def _peak_periods(case: Case, real: np.ndarray) -> list[int]:
    """Returns the peak periods of each carrier's total and then of each load, the largest first."""
    tables = [each for each in (case.loads, case.pricing) if each and _varies(each.demand)]
    return list(dict.fromkeys(period for table in tables for period in _peaks_of(table, real)))


def _peaks_of(table: xr.Dataset, real: np.ndarray) -> list[int]:
    demand, carriers, _ = _as_loads(table, table.demand)
    totals = [demand.isel(load=carriers == each).sum("load") for each in sorted(set(carriers))]
    periods = []
    for fields in (totals, [demand]):
        varying = [
            each for field in fields for each in _series(field) if np.ptp(each, axis=0).any()
        ]
        highest = [np.where(real, each, -np.inf).max(axis=1) for each in varying]
        peaks = [(-each.max(), int(each.argmax())) for each in highest]
        periods += [period for _, period in sorted(peaks)]
    return periods


def _groups(features: np.ndarray, extreme: list[int], count: int) -> np.ndarray:
    """Returns the cluster of each period. Clusters are numbered as they first occur in the year."""
    rest, wanted = np.setdiff1d(np.arange(len(features)), extreme), count - len(extreme)
    labels = cluster_labels(features[rest], wanted)
    groups = np.empty(len(features), int)
    groups[rest], groups[extreme] = labels, wanted + np.arange(len(extreme))
    first_seen = np.unique(groups, return_index=True)[1]
    return np.argsort(np.argsort(first_seen))[groups]


def _means(full: np.ndarray, members: np.ndarray, real: np.ndarray) -> np.ndarray:
    weights = members.sum(axis=1, keepdims=True)
    low, high = (pick(full, axis=(-2, -1), keepdims=True) for pick in (np.min, np.max))
    means = np.clip((members / weights) @ full, low, high)  # rounding must not lift a 1 above 1
    if real.all():
        return means
    # A short last period upsets the total a little. What repeats in every period stays as written.
    varies = np.ptp(full, axis=-2, keepdims=True).any(axis=-1, keepdims=True)

    def missing() -> np.ndarray:
        return varies * (_total(full * real) - _total(means * weights))

    def shifted(room: np.ndarray) -> np.ndarray:
        available = _total(room * weights)
        share = np.divide(missing(), available, out=np.zeros_like(available), where=available > 0)
        return np.clip(means + room * share, low, high)

    # Values between the extremes make it up first, so that nights stay dark and peaks stay high.
    means = shifted((high - means) * (means - low))
    return shifted(np.where(missing() > 0, high - means, means - low))


def _total(series: np.ndarray) -> np.ndarray:
    return series.sum(axis=(-2, -1), keepdims=True)


def restore_peaks(
    typical: np.ndarray,
    demand: xr.DataArray,
    carriers: np.ndarray,
    groups: np.ndarray,
    weights: np.ndarray,
) -> list[str]:
    """Changes `typical` in place, and returns the loads whose peak and total cannot both be kept.

    Both arrays run from load to period and step; `groups` is the typical period of each real one.
    """
    full, names = demand.values, demand["load"].values
    failed = []
    for carrier in np.unique(carriers):
        loads = np.flatnonzero(carriers == carrier)
        loads = loads[np.argsort(names[loads])]  # the order in the file must not matter
        for index in np.ndindex(full.shape[1:-2]):
            joint_peak = full[(loads, *index)].sum(axis=0).max()
            joint = typical[(loads, *index)].sum(axis=0)
            for load in loads:
                own = typical[load][index]
                joint -= own
                if not _restore(own, full[load][index], joint_peak - joint, groups, weights):
                    failed.append(str(names[load]))
                joint += own
    return list(dict.fromkeys(failed))


def _restore(
    typical: np.ndarray,
    full: np.ndarray,
    ceiling: np.ndarray,
    groups: np.ndarray,
    weights: np.ndarray,
) -> bool:
    """Lifts one step to the true peak, and lowers the others to keep the total.

    Above `ceiling`, the load and the others of its carrier would peak higher than they ever do.
    """
    peak = full.max()
    rounding = _ROUNDING * np.abs(full).max()
    if typical.max() >= peak - rounding:
        return True
    weight = np.broadcast_to(weights[:, None], typical.shape)
    room = typical - full.min()
    added = (peak - typical) * weight
    possible = added <= (room * weight).sum() - room * weight + rounding
    if not possible.any():
        return False
    period, step = np.unravel_index(full.argmax(), full.shape)
    effort = added.copy()
    effort[groups[period], step] = 0  # where the peak really comes is best, if it fits
    excess = np.clip(peak - ceiling - _ROUNDING * np.abs(ceiling).max() - rounding, 0, None)
    excess[~possible] = np.inf
    best = np.unravel_index(np.lexsort((effort.ravel(), excess.ravel()))[0], typical.shape)

    room[best] = 0
    # An extreme period holds a joint peak, so it is lowered only if there is no other way.
    shared = room * (np.bincount(groups) > 1)[:, None]
    if (shared * weight).sum() >= added[best]:
        room = shared
    typical -= room * added[best] / (room * weight).sum()
    typical[best] = peak
    return True
