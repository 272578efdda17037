"""What it would be worth to know the scenario before investing."""

from collections.abc import Iterable

import numpy as np

from energyplan.case.case import Case
from energyplan.results.comparison import Proven, Row
from energyplan.studies.compare.approaches import split_alike
from energyplan.studies.compare.bench import Bench, cost_of
from energyplan.studies.compare.variants import foreseen


def own_optima(bench: Bench, rows: Iterable[Row]) -> dict[str, Proven]:
    """Of each scenario that can come, as far as they are found."""
    case, found = split_alike(bench.case), {}
    known = [row.facts["scenario_costs"] for row in rows if row.cost and _plans_carry_over(case)]
    for position in np.flatnonzero(case.time.probability.values).tolist():
        name = str(case.time.scenario.values[position])
        result = bench.attempt(f"planning for {name}", foreseen(case, position))
        if result is None:
            break
        cost = cost_of(result)
        # Within the gap, a plan for all scenarios may do better in this one than its own.
        best = min([cost.value, *(each[name] for each in known)])
        found[name] = Proven(best, min(cost.low, best), best)
    return found


def evpi(case: Case, optimum: Proven, optima: dict[str, Proven]) -> Proven | None:
    if len(optima) < np.count_nonzero(case.time.probability):
        return None
    never = Proven(0, 0, 0)
    costs = np.array([optima.get(name, never) for name in case.time.scenario.values.tolist()])
    mean = Proven(*(case.time.probability.values @ costs).tolist())
    return optimum.above(mean, 0.0 if _plans_carry_over(case) else -np.inf)


def _plans_carry_over(case: Case) -> bool:
    """Whether a plan for all scenarios is sure to be allowed in each alone.

    A policy on the peak demand, or on a carrier's capacity, takes its figures from all of them.
    """
    policies = case.policies
    on_peak = (policies.measure == "peak_demand").any() and "scenario" in case.loads.demand.dims
    rated = policies.measure.isin(["capacity", "firm_capacity"]) & (policies.carrier != "")
    return not (on_peak or (rated.any() and "scenario" in case.processes.port_coefficient.dims))
