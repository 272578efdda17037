"""The uncertainty set of a case, and the worst case of a result, in words."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from rich.console import RenderableType

from energyplan.case.case import Case
from energyplan.case.findings import listed
from energyplan.views.figures import amount, counted, figure
from energyplan.views.text import section
from energyplan.views.worst_case import worst_case_facts

_MOST_LINES = 6

Row = tuple[str, str]


def uncertainty_table(case: Case) -> RenderableType:
    rows = [*_outage_rules(case), *_deviation_rules(case)]
    if (scenarios := case.time.sizes["scenario"]) > 1:
        rows.append(("scenarios", f"the dearest of {scenarios:,}, in each year"))
    return section("Uncertainty set", [], rows or [("empty", "nothing fails or deviates")], "ll")


def _outage_rules(case: Case) -> Iterator[Row]:
    table, steps = case.robust, case.time.sizes["step"]
    if not table.fails.any():
        return
    by_timing = defaultdict(list)
    for row in np.flatnonzero(table.fails.values):
        timing = (table.outage_steps.values[row], table.outage_spacing.values[row])
        by_timing[timing].append(table.asset.values[row])
    lines = []
    for (duration, spacing), names in by_timing.items():
        again = (
            "once a period"
            if spacing == steps
            else f"starts at least {_hours(spacing, case)} apart"
        )
        span = "the whole period" if duration == steps else f"{_hours(duration, case)}, {again}"
        lines.append(f"{listed(names, 4)}: for {span}")
    yield from _labelled("may fail", lines)
    yield "at once", f"at most {counted(int(table.simultaneous), 'component')}"
    yield "weight", f"{float(table.weight):g} × that of its period"


def _deviation_rules(case: Case) -> Iterator[Row]:
    table, lines = case.robust, []
    names = np.concatenate([table["load"], table.process])
    share, steps, group = (
        np.concatenate([table[f"load_{key}"], table[f"process_{key}"]])
        for key in ("share", "steps", "group")
    )
    for position, at_once in enumerate(table.group_simultaneous.values):
        rows = np.flatnonzero(group == position)
        budget = steps[rows[0]]
        span = "in every step" if budget == case.time.sizes["step"] else ""
        lines.append(
            f"{listed(names[rows], 4)}: by ±{figure(100 * share[rows[0]])}% "
            + (span or f"for up to {_hours(budget, case)} a period")
            + (f", at most {at_once} at once" if at_once < len(rows) else "")
        )
    yield from _labelled("may deviate", lines)


def worst_case_table(result: xr.Dataset, case: Case) -> RenderableType:
    facts, time, energy = worst_case_facts(result, case), case.time, case.settings.energy_unit

    def amounts(energies: dict[str, float]) -> str:
        return listed((f"{name} {amount(each, energy)}" for name, each in energies.items()), 4)

    when = [f"{ax} {facts[ax]}" for ax in ("year", "scenario", "period") if time.sizes[ax] > 1]
    rows = [("when", ", ".join(when))] if when else []
    outages = [_outage(each, result, case) for each in facts["outages"]]
    if case.robust.fails.any():
        rows.append(("fails", outages[0] if outages else "nothing: no outage found adds any cost"))
    if case.robust.sizes["deviation"]:
        rows += _labelled("deviates", list(map(_deviation, facts["deviations"])) or ["nothing"])
    rows.append(("shed", amounts(facts["shed"]) or "nothing"))
    carried = [f"{carrier}: {amounts(extra)}" for carrier, extra in facts["carried_by"].items()]
    rows += [*_labelled("carried by", carried), *_labelled("also fails", outages[1:])]
    if (margin := float(result.total_cost.sel(part="margin"))) > 1e-9 * abs(result.objective):
        most = amount(margin, case.settings.currency)
        rows.append(("margin", f"a case not found could cost up to {most} more"))
    return section("Worst case", [], rows, "ll")


def _outage(outage: dict[str, Any], result: xr.Dataset, case: Case) -> str:
    name, capacity = outage["asset"], outage["capacity"]
    if outage["unit"] and (result.component_asset == name).sum() > 1:
        name = f"unit {outage['unit']} of {name}"
    if capacity is not None:
        name += f" ({amount(capacity, case.settings.power_unit)})"
    if outage["hours"] == case.time.sizes["step"] * float(case.time.step_hours):
        return f"{name}, for the whole period"
    return f"{name}, from step {outage['step']} for {outage['hours']:g} h"


def _deviation(deviation: dict[str, Any]) -> str:
    change, steps = deviation["factor"] - 1, np.array(deviation["steps"])
    runs = np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)
    spans = listed((f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs), 4)
    return (
        f"{deviation['name']} {figure(100 * abs(change))}% {'up' if change > 0 else 'down'}"
        f" in {'steps' if len(steps) > 1 else 'step'} {spans}"
    )


def _hours(steps: int, case: Case) -> str:
    return f"{steps * float(case.time.step_hours):g} h"


def _labelled(label: str, lines: list[str]) -> Iterator[Row]:
    hidden = len(lines) - _MOST_LINES
    shown = [*lines[:_MOST_LINES], f"and {hidden:,} more"] if hidden > 1 else lines
    for position, line in enumerate(shown):
        yield "" if position else label, line
