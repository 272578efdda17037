"""The events and rules of a resilience case, and the hardening and recoveries of its result."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from rich.console import Group, RenderableType

from energyplan.case.case import Case
from energyplan.case.findings import listed
from energyplan.case.sections.recoveries import ATTACK, TimedEvent, events_of
from energyplan.views.figures import amount, counted, figure, percent, scale_for
from energyplan.views.recoveries import resilience_facts
from energyplan.views.text import plain, section

_MOST_EVENTS = 30
_MOST_RANKED = 20
_MOST_DETAILED = 6
_MOST_CARRIERS = 3

Events = dict[str, dict[str, Any]]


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
        *([plain(f"  and {hidden:,} more", "dim")] if hidden else []),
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
            + (f" of {amount(least, case.settings.power_unit)}" if least else "")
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


def hardening_table(result: xr.Dataset, case: Case) -> RenderableType:
    dated = int(case.time.end_year) > 1
    rows = [
        [year if dated else "harden", listed(result.asset.values[bought], 24)]
        for year, bought in zip(result.year.values, result.hardening.values.T > 0.5, strict=True)
        if bought.any()
    ]
    if not rows:
        return section("Hardening", [], [["Nothing is hardened."]], "l")
    return section("Hardening", [], rows, "ll")


def resilience_tables(result: xr.Dataset, case: Case) -> Iterator[RenderableType]:
    facts, years = resilience_facts(result, case), result.year.values
    ranked = sorted(facts["events"].items(), key=lambda item: -item[1]["cost"][-1])
    when = f" in {years[-1]}" if len(years) > 1 else ""
    yield _losses(dict(ranked[:_MOST_RANKED]), case, when)
    if len(ranked) > _MOST_RANKED:
        yield plain(f"  and {counted(len(ranked) - _MOST_RANKED, 'more event')}: see --json", "dim")
    attack = facts["worst_attack"]
    if attack and attack["margin"] > 0.05 * attack["found_cost"] + 1e-9 * abs(result.objective):
        yield plain("  Worse attacks than those found may exist: try a smaller --gap.", "yellow")
    yield from _recoveries(dict(ranked), case, when)
    if len(years) > 1 or len(ranked) > 1 or case.resilience.target_index.any():
        yield _index_by_year(facts, case)
    if attack:
        yield _worst_attack(attack, result, case)


def index_figure(share: float | None) -> str:
    """Formats an index so that a loss, however small, is not rounded away."""
    if share is None:
        return "-"
    return f"{max(0, share if share > 1 - 1e-6 else min(share, 0.9999)):.4f}"


def _losses(events: Events, case: Case, when: str) -> RenderableType:
    carriers = list(next(iter(events.values()))["lost"])
    lost = np.array([[row[-1] for row in event["lost"].values()] for event in events.values()])
    if len(carriers) > _MOST_CARRIERS:
        order = np.argsort(-lost.sum(axis=0), kind="stable")
        named, rest = order[: _MOST_CARRIERS - 1], order[_MOST_CARRIERS - 1 :]
        carriers = [*(carriers[each] for each in named), "others"]
        lost = np.column_stack([lost[:, named], lost[:, rest].sum(axis=1)])
    energy = scale_for(lost.ravel(), case.settings.energy_unit)
    money = scale_for((event["cost"][-1] for event in events.values()), case.settings.currency)
    rows = [
        [
            name,
            *(energy(each) if each else "0" for each in own),
            money(event["cost"][-1]),
            index_figure(event["index"][-1]),
            index_figure(event["lowest_index"][-1]),
        ]
        for (name, event), own in zip(events.items(), lost, strict=True)
    ]
    title = f"Mean loss in one event{when} ({energy.unit}, {money.unit})"
    header = ["event", *carriers, "cost", "index", "lowest"]
    return section(title, header, rows, "l" + "r" * (len(header) - 1))


def _recoveries(events: Events, case: Case, when: str) -> Iterator[RenderableType]:
    told = [
        (name, lines) for name, event in events.items() if (lines := list(_details(event, case)))
    ]
    rows = [
        ["" if position else name, *line]
        for name, lines in told[:_MOST_DETAILED]
        for position, line in enumerate(lines)
    ]
    if rows:
        yield section(f"Recovery{when}", [], rows, "lll")
    if len(told) > _MOST_DETAILED:
        yield plain(f"  and {counted(len(told) - _MOST_DETAILED, 'more event')}: see --json", "dim")


def _details(event: dict[str, Any], case: Case) -> Iterator[tuple[str, str]]:
    by_zone = {
        zone: sum(row[-1] for row in lost.values()) for zone, lost in event["lost_by_zone"].items()
    }
    if text := _energies(by_zone, case):
        yield "lost in", text
    is_open, switched = case.lines.open.to_series(), event["switched"]
    actions = {
        "opens": {line: row for line, row in switched.items() if not is_open[line]},
        "closes": {line: row for line, row in switched.items() if is_open[line]},
        "dark": event["dark"],
    }
    for label, chances in actions.items():
        used = sorted(chances.items(), key=lambda item: -item[1][-1])
        names = [
            name + (f" ({percent(min(row[-1], 0.99))})" if row[-1] < 1 - 1e-6 else "")
            for name, row in used
            if row[-1]
        ]
        if names:
            yield label, listed(names, 4)


def _energies(energies: dict[str, float], case: Case) -> str:
    ranked = sorted(energies.items(), key=lambda item: -item[1])
    unit = case.settings.energy_unit
    return listed((f"{name} {amount(energy, unit)}" for name, energy in ranked if energy), 5)


def _index_by_year(facts: dict[str, Any], case: Case) -> RenderableType:
    targets, dated, rows = case.resilience.target_index.values, int(case.time.end_year) > 1, []
    for position, year in enumerate(case.time.year.values):
        lowest = {name: event["lowest_index"][position] for name, event in facts["events"].items()}
        worst = min(lowest, key=lowest.__getitem__)
        rows.append(
            [
                year,
                index_figure(facts["index"][position]),
                index_figure(targets[position]) if targets[position] else "",
                index_figure(lowest[worst]),
                worst if lowest[worst] < 1 - 1e-6 else "",
            ]
        )
    header = ["year", "mean", "target", "lowest", ""]
    columns = np.flatnonzero([dated, facts["index"][0] is not None, targets.any(), True, True])
    return section(
        "Index" + (" by year" if dated else ""),
        [header[each] for each in columns],
        [[row[each] for each in columns] for row in rows],
        "".join("lrrrl"[each] for each in columns),
    )


def _worst_attack(attack: dict[str, Any], result: xr.Dataset, case: Case) -> RenderableType:
    sizes, currency = case.time.sizes, case.settings.currency
    when = [f"{axis} {attack[axis]}" for axis in ("year", "scenario", "period") if sizes[axis] > 1]
    rows = [("when", ", ".join(when))] if when else []
    lost = _energies(attack["lost"], case)
    rows += [
        ("targets", listed(attack["assets"], 12) or "none: no attack found adds any cost"),
        ("lost", lost or "nothing"),
        (
            "cost",
            f"{amount(attack['cost'], currency)}, with an index of {index_figure(attack['index'])}",
        ),
    ]
    if not lost and attack["cost"] <= 1e-9 * abs(result.objective):  # any targets would do
        rows = [("targets", "none: the plan withstands every attack found")]
    if attack["margin"] > 1e-9 * abs(result.objective):
        found, more = (amount(attack[key], currency) for key in ("found_cost", "margin"))
        rows.append(
            ("margin", f"those found add {found} to the total; others could add {more} more")
        )
    return section("Worst attack", [], rows, "ll")
