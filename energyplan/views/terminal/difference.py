"""What changed between two results, as tables and as JSON."""

import json
import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from rich.console import Group, RenderableType

from energyplan.case.findings import listed, shortened
from energyplan.results.difference import Change, Difference, changed_keys, changed_numbers, changes
from energyplan.results.layout import PLAN
from energyplan.views.figures import amount, figure, percent, scale_for
from energyplan.views.result_facts import finite_or_none
from energyplan.views.text import plain, section
from energyplan.views.yearly_totals import yearly_totals

_MOST_ROWS = 30
_LONGEST_VALUE = 40


def difference_facts(found: Difference) -> dict[str, Any]:
    results = (found.first, found.second)

    def facts(change: Change) -> dict[str, Any]:
        place = {"variable": change.variable, "name": change.name or None, "year": change.year}
        return place | {"a": finite_or_none(change.before), "b": finite_or_none(change.after)}

    return {
        "status": "changed" if found.moved else "same",
        "tolerance": found.tolerance,
        "objective_moved": found.objective_moved,
        "plan_moved": found.plan_moved,
        "objective": _pair(*(float(each.objective) for each in results)),
        "years": _pair(*(each.year.values.tolist() for each in results)),
        "costs": {part: _pair(*pair) for part, pair in _costs(found).items()},
        "plan": [facts(change) for change in found.plan],
        "operation": [facts(change) for change in _operation(found)],
        "inputs": {key: _pair(*pair) for key, *pair in changed_keys(*results)},
    }


def difference_summary(found: Difference, first: str, second: str) -> RenderableType:
    return Group(
        plain(f"From {first} (A) to {second} (B)", "bold"),
        *_verdict(found),
        *_inputs(found),
        *_changes("Plan", found, _without_consequences(found.plan)),
        *_cost_table(found),
        *_changes("Operation, a year", found, _operation(found)),
    )


def _pair(first: Any, second: Any) -> dict[str, Any]:
    return {"a": first, "b": second}


def _verdict(found: Difference) -> Iterator[RenderableType]:
    change, tolerance = found.objective_change, percent(found.tolerance)
    if not found.moved:
        yield plain(f"The objective and the plan are the same, within {tolerance}.", "bold green")
        return
    before = float(found.first.objective)
    step = float(found.second.objective) - before
    objective = f"is the same, within {tolerance}"
    if found.objective_moved:
        share = f" ({percent(abs(step / before))})" if before else ""
        size = amount(abs(step), found.first.objective.units)
        objective = f"{'rose' if change > 0 else 'fell'} by {size}{share}"
    plan = "moved" if found.plan_moved else "is the same"
    yield plain(f"The objective {objective}. The plan {plan}.", "bold yellow")
    if found.objective_moved and found.within_gaps:
        gaps = " and ".join(percent(float(each.gap)) for each in (found.first, found.second))
        yield plain(f"The gaps of the two runs, {gaps}, are wide enough to explain that.")
    if not found.same_years:
        years = (listed(each.year.values) for each in (found.first, found.second))
        yield plain("A models the years {}, and B {}; only shared ones are listed.".format(*years))


def _inputs(found: Difference) -> Iterator[RenderableType]:
    def written(value: Any) -> str:
        text = "not given" if value is None else json.dumps(value, ensure_ascii=False)
        return shortened(text.replace('"', ""), _LONGEST_VALUE)

    keys = changed_keys(found.first, found.second)
    rows = [[key, written(before), written(after)] for key, before, after in keys]
    if found.first.plan_fixed != found.second.plan_fixed:
        given = (
            "given" if each.plan_fixed else "not given" for each in (found.first, found.second)
        )
        rows.append(["--plan", *given])
    yield from _table("Inputs", ["key", "A", "B"], rows, "lll")
    if fields := changed_numbers(found.first, found.second):
        yield plain(f"\nThe numbers as solved differ in {listed(fields)}.")


def _without_consequences(plan: Sequence[Change]) -> list[Change]:
    """Leaves out each build or retirement that shows as a change of capacity."""
    moved = {(each.variable, each.name) for each in plan}
    return [
        each
        for each in plan
        if PLAN[each.variable] == each.variable or (PLAN[each.variable], each.name) not in moved
    ]


def _operation(found: Difference) -> list[Change]:
    first, second = yearly_totals(found.first), yearly_totals(found.second)
    return [
        change
        for variable in ("emissions", "mean_index", "bundle_revenue", "bill", "shed", "output")
        if variable in first and variable in second
        for change in changes(first, second, variable, found.tolerance)
    ]


def _changes(title: str, found: Difference, all_: Sequence[Change]) -> Iterator[RenderableType]:
    """Yields one row for each entry, in the year in which it moved most."""
    power, energy = found.first.capacity.units, found.first.energy_capacity.units
    units = dict.fromkeys(("capacity", "built", "retired"), power)
    units |= dict.fromkeys(("hardened", "emissions", "mean_index"), "")
    units |= dict.fromkeys(("bundle_revenue", "bill"), found.first.objective.units)
    dated, rows = found.first.year.values[-1] > 1, []
    for (variable, name), group in groupby(all_, lambda each: (each.variable, each.name)):
        own = list(group)
        most = max(own, key=lambda each: round(abs(each.after - each.before), 6))
        step = most.after - most.before
        numbers = [_figure(most.before, step), _figure(most.after, step), _signed(step)]
        if variable == "hardened":
            numbers = [*("yes" if each else "no" for each in (most.before, most.after)), ""]
        when = f"{most.year} and {len(own) - 1} more" if len(own) > 1 else str(most.year)
        label = variable.replace("_", " ")
        rows.append(
            [label, name, *numbers, units.get(variable, energy), *([when] if dated else [])]
        )
    header = ["", "", "A", "B", "change", "", *(["in"] if dated else [])]
    yield from _table(title, header, rows, "llrrrll"[: len(header)])


def _figure(number: float, step: float) -> str:
    """Formats a number with enough digits to show the step."""
    if not (number and math.isfinite(number) and math.isfinite(step)):
        return figure(number)
    return figure(round(number, 6), max(4, 2 + math.floor(math.log10(abs(number / step)))))


def _signed(step: float) -> str:
    return ("+" if step > 0 else "") + figure(step, 4) if math.isfinite(step) else ""


def _costs(found: Difference) -> dict[str, tuple[float, float]]:
    before, after = (each.total_cost.to_series().to_dict() for each in (found.first, found.second))
    return {part: (before.get(part, 0.0), after.get(part, 0.0)) for part in before | after}


def _cost_table(found: Difference) -> Iterator[RenderableType]:
    total = (float(found.first.objective), float(found.second.objective))
    least = max(found.tolerance, 1e-9) * max(1.0, *map(abs, total))
    parts = {part: pair for part, pair in _costs(found).items() if abs(pair[1] - pair[0]) > least}
    if not parts and not found.objective_moved:
        return
    parts["total"] = total
    scale = scale_for(
        [each for pair in parts.values() for each in pair], found.first.objective.units
    )
    rows = []
    for part, (before, after) in parts.items():
        step = scale(after - before)
        sign = "+" if after > before and step != "~0" else ""
        rows.append([part.replace("_", " "), scale(before), scale(after), sign + step])
    header = ["", "A", "B", "change"]
    yield section(f"Cost, where it differs ({scale.unit})", header, rows, "lrrr", last_bold=True)


def _table(
    title: str, header: Sequence[str], rows: Sequence[Sequence[object]], align: str
) -> Iterator[RenderableType]:
    if rows:
        yield section(title, header, rows[:_MOST_ROWS], align)
    if len(rows) > _MOST_ROWS:
        yield plain(f"  and {len(rows) - _MOST_ROWS:,} more: see --json", "dim")
