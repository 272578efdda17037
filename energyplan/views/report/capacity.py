"""What is in service in each year, and what the plan adds and closes."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from energyplan.case.findings import listed
from energyplan.views.report.charts import (
    BLUE,
    GREY,
    RED,
    Chart,
    Row,
    View,
    folded,
    without_noise,
)
from energyplan.views.report.markup import Html, folded_away
from energyplan.views.report.subject import Subject, summed_by
from energyplan.views.text import section

_MOST_BARS = 40
_KINDS = {"sinks": " sinks", "lines": " lines"}


def capacity_parts(subject: Subject) -> Iterator[Chart | Html]:
    result = subject.result
    tables = list(_tables(subject))
    note = ""
    if (subject.assets.section == "converters").any():
        note = "A converter counts at its rating, under the carrier that it makes."
    if unlimited := [
        name for name in subject.assets.index if name not in subject.facts["capacity"]
    ]:
        note += f" Of unlimited power, and so not shown: {listed(unlimited, 5)}."
    if result.sizes["year"] == 1:
        views = [View(label, unit, _side_by_side(table)) for label, unit, table in tables]
        yield Chart("Capacity", "bars", views, note, choice="of", linked="plan")
    else:
        views = [View(label, unit, _stacked(table.capacity)) for label, unit, table in tables]
        half = subject.has_few_years and bool((result.built + result.retired).any())
        yield Chart("Capacity by year", "bars", views, note, "of", linked="plan", half=half)
        views = [View(label, unit, _changes(table)) for label, unit, table in tables]
        note = "Below zero is what the plan closes early, not what reaches the end of its life."
        yield Chart("Built and retired", "bars", views, note, "of", linked="plan", half=half)
    if subject.is_grouped:
        members = subject.assets.groupby("group", sort=False).groups
        rows = [[name, ", ".join(own)] for name, own in members.items() if len(own) > 1]
        yield folded_away("Which assets each name stands for", section("", [], rows, "ll"))


def _tables(subject: Subject) -> Iterator[tuple[str, str, xr.Dataset]]:
    """Yields `capacity`, `built` and `retired` by group and year, for each view."""
    result, assets, settings = subject.result, subject.assets, subject.case.settings
    kinds = assets.section.map(lambda section: _KINDS.get(section, ""))
    views = [(carrier, kind) for kind in ("", *_KINDS.values()) for carrier in subject.carriers]
    chosen = [
        (carrier + kind, "", assets[(assets.carrier == carrier) & (kinds == kind)])
        for carrier, kind in views
    ]
    stores = assets[assets.section == "storages"]
    chosen += [
        (f"{carrier} storage, energy", "energy_", stores[stores.carrier == carrier])
        for carrier in subject.carriers
    ]
    tables = []
    for label, prefix, own in chosen:
        own = own.loc[own.index.isin(list(subject.facts[f"{prefix}capacity"]))]
        if own.empty:
            continue
        table = {}
        for key in ("capacity", "built", "retired"):
            array = result[prefix + key]
            sums = summed_by(array.sel({array.dims[0]: own.index.to_numpy()}), own.group)
            table[key] = (("group", "year"), np.stack([each.values for each in sums.values()]))
        unit = settings.energy_unit if prefix else settings.power_unit
        tables.append((label, unit, xr.Dataset(table, {"group": list(sums), "year": result.year})))
    # The page opens on a view in which the plan does something.
    yield from sorted(tables, key=lambda each: not (each[2].built + each[2].retired).any())


def _stacked(array: xr.DataArray) -> list[Row]:
    return folded(without_noise(Row(own.group.item(), own) for own in array))


def _changes(table: xr.Dataset) -> list[Row]:
    rows = [Row(own.group.item(), own) for own in table.built]
    rows += [
        Row(f"{own.group.item()}, retired", -own, "below", like=own.group.item())
        for own in table.retired
    ]
    rows = without_noise(rows)
    return [
        row for style in ("stack", "below") for row in folded([x for x in rows if x.style == style])
    ]


def _side_by_side(table: xr.Dataset) -> list[Row]:
    table = table.isel(year=0, drop=True)
    changed, size = (table.built + table.retired).values, (table.capacity + table.retired).values
    order = [at for at in np.lexsort((-size, changed <= 0)) if size[at] > 1e-7 * size.max()]
    shown = table.isel(group=order[:_MOST_BARS])
    if rest := order[_MOST_BARS:]:
        others = table.isel(group=rest).sum("group").expand_dims(group=[f"{len(rest):,} others"])
        shown = xr.concat([shown, others], "group")
    return without_noise(
        [
            Row("existing", shown.capacity - shown.built, colour=GREY),
            Row("built", shown.built, colour=BLUE),
            Row("retired", -shown.retired, "below", RED),
        ]
    )
