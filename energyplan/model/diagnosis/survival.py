"""Says which outages and deviations no plan survives, and what then falls short."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from energyplan.case.findings import listed
from energyplan.model.core.matrices import Model, without_columns
from energyplan.model.diagnosis.conflicts import explain_infeasible
from energyplan.model.robust.build import Uncertain
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct

_MOST_SHRINKING_SOLVES = 30
_CHANGES = {
    "load_up": "the demand of {} is higher",
    "load_down": "the demand of {} is lower",
    "process_up": "the availability of {} is higher",
    "process_down": "the availability of {} is lower",
}


def explain_case(
    model: Model,
    group: int | None,
    contingencies: np.ndarray,
    plan: np.ndarray | None,
    control: Control,
) -> list[str]:
    """Says why the group's year and scenario cannot be run under these contingencies.

    It returns nothing if they can. Without a group, it looks at all.
    """
    uncertain, uncertainty = model.labels.reader, model.uncertainty
    assert isinstance(uncertain, Uncertain) and uncertainty and model.group is not None
    periods = model.labels.case.time.sizes["period"] + 1
    base = replace(model.problem, cost=np.zeros(model.problem.columns))
    if group is not None:
        own = model.block[model.group == group][0] // periods
        base = without_columns(base, (model.block >= 0) & (model.block // periods != own))
    if plan is not None:
        base = base.with_bounds(model.block < 0, plan, plan)

    def fails(some: np.ndarray) -> bool:
        return (
            solve_direct(base.under(uncertainty.switched(some)), control.silent()).status
            == "infeasible"
        )

    if not fails(contingencies):
        return []
    for pick in contingencies[:_MOST_SHRINKING_SOLVES]:
        contingencies = (
            contingencies[contingencies != pick]
            if fails(contingencies[contingencies != pick])
            else contingencies
        )
    problem = base.under(uncertainty.switched(contingencies))
    in_emergency = uncertain.in_emergency(model.labels, problem.columns)
    normal, during = replace(model, problem=without_columns(problem, in_emergency)), []
    if uncertain.emergency and solve_direct(normal.problem, control.silent()).x is not None:
        labels = uncertain.emergency_labels(model.labels)
        others = (model.block >= 0) & ~in_emergency
        normal = replace(model, problem=without_columns(problem, others), labels=labels)
        during = (
            ["this is in the emergency dispatch, even with nothing out"]
            if not contingencies.size
            else []
        )
    reasons = [*explain_infeasible(normal, control), *during]
    counts = Counter([*_in_words(uncertain, contingencies, model), *_certain(uncertain)])
    case = [
        text + (f" (as are {count - 1} more)" if count > 1 else "")
        for text, count in counts.items()
    ]
    if not case or not reasons:
        return reasons
    lead = "no plan survives the case in which"
    if plan is not None:
        lead = "no one plan survives all cases; the last one tried fails when"
    return [f"{lead} {'; and '.join(case)}", *reasons]


def _certain(uncertain: Uncertain) -> Iterator[str]:
    for dim, change in (("load", "load_up"), ("process", "process_down")):
        table = uncertain.deviations[dim]
        if table.certain.any():
            yield _CHANGES[change].format(listed(table[dim].values[table.certain.values]))


def _in_words(uncertain: Uncertain, contingencies: np.ndarray, model: Model) -> Iterator[str]:
    case = model.labels.case
    time = case.time
    for kind, numbers in uncertain.contingencies.items():
        cells = np.argwhere(np.isin(numbers.values, contingencies))
        for entry, period in np.unique(cells[:, [0, 3]], axis=0):
            steps = cells[(cells[:, 0] == entry) & (cells[:, 3] == period), 4] + 1
            when = f"{'steps' if len(steps) > 1 else 'step'} {listed(steps)}"
            when += f" of {time.period.values[period]}" if time.sizes["period"] > 1 else ""
            if kind != "out":
                yield f"{_CHANGES[kind].format(numbers[numbers.dims[0]].values[entry])} in {when}"
                continue
            component = uncertain.components.isel(component=entry)
            name = component.owner.item()
            hours = float(case.robust.outage_steps.sel(asset=name) * time.step_hours)
            unit = "" if component.single else "a unit of "
            yield f"{unit}{name} is out for {hours:g} h from {when}"
