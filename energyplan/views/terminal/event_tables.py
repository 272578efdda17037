"""The events of a case and the rules of recovery, in words."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from rich.console import Group, RenderableType

from energyplan.case.case import Case
from energyplan.case.findings import listed
from energyplan.case.sections.recoveries import ATTACK, TimedEvent, events_of
from energyplan.views.figures import amount, figure
from energyplan.views.text import plain, section

_MOST_EVENTS = 30


def event_tables(case: Case) -> RenderableType:
    events = events_of(case)
    shown = events if len(events) <= _MOST_EVENTS else [*events[: _MOST_EVENTS - 1], events[-1]]
    rows = [
        [event.name, figure(event.rate), f"{_timing(event, case)}: {_damage(event, case)}"]
        for event in shown
    ]
    hidden = len(events) - len(shown)
    return Group(
        section("Events", ["event", "a year", ""], rows, "lrl"),
        *[plain(f"  and {hidden:,} more", "dim")] * bool(hidden),
        section("Recovery", [], _rules(case), "ll"),
    )


def _timing(event: TimedEvent, case: Case) -> str:
    step_hours = float(case.time.step_hours)
    text = f"{event.steps * step_hours:g} h from hour {event.start * step_hours:g}"
    if event.odds.all():
        return text
    return f"{text} in {listed(case.time.period.values[event.odds > 0], 3)}"


def _damage(event: TimedEvent, case: Case) -> str:
    table = case.resilience
    names = table.asset.values
    if event.name == ATTACK:
        targets = listed(names[table.attackable.values], 3)
        return f"a budget of {float(table.budget):g} among {targets}"
    return listed(
        (
            listed(names[event.factor == factor], 3)
            + (f" at {figure(100 * factor)}%" if factor else " out")
            for factor in np.unique(event.factor[event.factor < 1])
        ),
        4,
    )


def _rules(case: Case) -> Iterator[tuple[str, str]]:
    table, assets = case.resilience, case.assets
    zones = [
        f"{zone} {figure(100 * weight)}%"
        for zone, weight in zip(table.zone.values, table.zone_weight.values, strict=True)
    ]
    whole = len(zones) == 1 and table.zone_loads.all()
    yield "index", "the share of all demand that is served" if whole else listed(zones, 6)
    for key in ("min_index", "target_index"):
        if table[key].any():
            yield key, _by_year(table[key])
    limited = table.max_shed.to_series().loc[np.isfinite]
    if len(limited):
        unit = case.settings.energy_unit
        yield "max_shed", listed((f"{name} {amount(x, unit)}" for name, x in limited.items()), 4)
    if np.isfinite(table.max_imbalance):
        yield "max_imbalance", f"{float(table.max_imbalance):g}"
    yield "redispatch", "down" if table.redispatch_down else "free"
    if carrier := table.island_carrier.item():
        least = float(table.former_capacity)
        yield (
            "islands",
            f"{carrier} needs a former"
            + f" of {amount(least, case.settings.power_unit)}" * bool(least)
            + f": {listed(table.asset.values[table.formers.values], 4)}",
        )
    names = {
        "may be switched": case.lines.line.values[case.lines.can_switch.values],
        "may be hardened": assets.asset.values[assets.can_harden.values],
    }
    yield from ((label, listed(found, 4)) for label, found in names.items() if len(found))


def _by_year(least: xr.DataArray) -> str:
    values, years = least.values, least.year.values
    if not np.ptp(values):
        return f"{values[0]:g}"
    return f"{values[0]:g} in {years[0]} to {values[-1]:g} in {years[-1]}"
