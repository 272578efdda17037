"""How full the storages are, within a period and through the year."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from energyplan.views.report.charts import INK, Chart, Row, View, without_noise
from energyplan.views.report.dispatch import HOURS
from energyplan.views.report.subject import Subject, summed_by

_MOST_STORAGES = 24


def storage_parts(subject: Subject) -> Iterator[Chart]:
    result, time = subject.result, subject.case.time
    if not result.sizes["storage"]:
        return
    start = result.start_level.expand_dims(step=[0], axis=-1)
    levels = subject.by_hour(xr.concat([start, result.level], "step"))
    seasonal = subject.case.storages.cycle.values == "year"
    views = _views(subject, levels)
    note = "With cycle: year, this is the mean over the period's occurrences."
    note *= bool(seasonal.any())
    if (more := len(views) - _MOST_STORAGES) > 0:
        note += f" The {more:,} that move least are left out."
    yield Chart(
        "Level within a period", "curves", views[:_MOST_STORAGES], note, "storage", along=HOURS
    )
    if seasonal.any() and result.sizes["calendar"] > 1:
        days = result.sizes["step"] * float(time.step_hours) / 24
        levels = result.calendar_level.isel(storage=seasonal, **subject.detailed)
        levels = levels.assign_coords(calendar=np.arange(result.sizes["calendar"]) * days)
        yield Chart(
            "Level through the year",
            "curves",
            _views(subject, levels)[:_MOST_STORAGES],
            "At the start of each period of the calendar.",
            "storage",
            along="Days into the year",
        )


def _views(subject: Subject, levels: xr.DataArray) -> list[View]:
    """First those whose level moves most, for their size."""
    names, unit = levels.storage.values, subject.case.settings.energy_unit
    groups = subject.assets.group[names]
    room = subject.result.energy_capacity.sel(storage=names, year=levels.year)
    rooms, views = summed_by(room, groups), []
    for name, level in summed_by(levels, groups).items():
        full = rooms[name].where(np.isfinite).broadcast_like(level).transpose(*level.dims)
        rows = without_noise([Row(name, level), Row("capacity", full, "dashes", INK)])
        if level.max() > 1e-9 * levels.max():
            swing = np.ptp(level.values, axis=-1).mean() / float(level.max())
            views.append((swing, View(name, unit, rows)))
    return [view for _, view in sorted(views, key=lambda each: -each[0])]
