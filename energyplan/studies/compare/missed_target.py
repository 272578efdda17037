"""A quick proof that a plan cannot reach `target_index`.

A solve with the target proves that only after many rounds of raising the target's price.
"""

import math
from dataclasses import replace

import xarray as xr

from energyplan.case.case import Case
from energyplan.case.formulas import hardened_factor
from energyplan.case.sections.recoveries import ATTACK, events_of, with_events
from energyplan.methods.as_planned import as_planned
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.solve import solve_under
from energyplan.model.emergency import emergency_case
from energyplan.solver.control import Control
from energyplan.solver.problem import SolverError
from energyplan.studies.compare.variants import without_limits

_WHOLE_INDEX = 1e6  # the cost of losing it, far above the solver's tolerances
_GAP = 0.01  # of the index lost
_NOISE = 1e-6


def why_out_of_reach(case: Case, free: xr.Dataset, control: Control) -> str | None:
    """`free` is the plan's result without limits. None proves nothing."""
    target = case.resilience.target_index.values
    short = target - free.mean_index.values
    # With either of these, a unit that is freed of its commitment could recover worse.
    if short.max() <= 0 or case.resilience.redispatch_down or case.processes.sizes["draw"]:
        return None
    year = int(short.argmax())
    try:
        best = solve_under(replace(control, gap=_GAP), _for_index_alone(case, free, year))
    except (NoPlanError, SolverError):
        return None
    most = 1 - float(best.lower_bound) / _WHOLE_INDEX
    if most >= target[year] - _NOISE:
        return None
    when = f" in {case.time.year.values[year]}" * (int(case.time.end_year) > 1)
    return (
        f"target_index {target[year]:.4g} cannot be reached{when}: however the plan is run, the"
        f" mean index is at most {math.ceil((most - 1e-9) * 1e5) / 1e5:g}"
    )


def _for_index_alone(case: Case, plan: xr.Dataset, year: int) -> Case:
    """One year of the plan, with fewer rules of operation, in which only lost index costs."""
    saved = (case.assets.harden_effect * plan.hardened.isel(year=year).round()).values
    events = [each for each in events_of(case) if each.name != ATTACK]
    in_all = sum(each.rate for each in events)
    events = [
        each._replace(rate=each.rate / in_all, factor=hardened_factor(each.factor, saved))
        for each in events
    ]
    free = emergency_case(without_limits(as_planned(case, plan)[0])).in_year(year)
    rules, once = free.resilience.drop_dims("event"), xr.ones_like(free.time.discount)
    free = replace(
        free,
        time=free.time.assign(year_weight=once, discount=once, end_year=free.time.year.item()),
        loads=free.loads.assign(shed_cost=xr.zeros_like(free.loads.critical)),
        assets=free.assets.assign(fixed_cost=0 * free.assets.fixed_cost),
        energy=free.energy.assign(fixed_cost=0 * free.energy.fixed_cost),
        lines=free.lines.assign(0 * free.lines[["weymouth", "switch_cost"]]),
        resilience=rules.assign(
            zone_cost=_WHOLE_INDEX * rules.zone_weight,
            black_start_cost=0.0,
            attackable=xr.zeros_like(rules.attackable),
        ),
    )
    return with_events(free, events)
