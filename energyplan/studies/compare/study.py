"""Makes each approach's plan, has it judged, and sets the costs against the optimum.

For a stochastic case this gives the value of the stochastic solution (VSS) and the expected value
of perfect information (EVPI), as in Birge and Louveaux, Introduction to Stochastic Programming.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from energyplan.case.case import Case
from energyplan.case.findings import InputError
from energyplan.methods.fixed_plan import has_choices
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.solve import solve_under
from energyplan.methods.vulnerability.ranking import with_ranked_events
from energyplan.results.comparison import Comparison, Proven, Row
from energyplan.solver.control import Control
from energyplan.solver.problem import SolverError
from energyplan.studies.compare.approaches import RIVALRIES, Approach, approaches_for, split_alike
from energyplan.studies.compare.bench import Bench, NotApplicableError, cost_of
from energyplan.studies.compare.judge import Judge
from energyplan.studies.compare.variants import foreseen

_YEARS = 1000


def compare(
    case: Case, control: Control, years: int | None = None, seed: int | None = None
) -> Comparison:
    """Raises `NoPlanError` if the case's own method finds no plan."""
    _check(case, years, seed)
    method = case.settings.method
    case, warnings = with_ranked_events(case, control, solve_under)
    rivalry = RIVALRIES[method]
    if not (rivalry.compares_offers or has_choices(case) or case.assets.can_harden.any()):
        warnings.append("the case has nothing to build, retire or harden, so all plans are alike")
    bench = Bench(case, control, seed or 0, warnings=warnings)
    judge = Judge(bench, (years or _YEARS) if _is_simulated(case) else 0)
    rows = {}
    for name, approach in approaches_for(case).items():
        bench.task = name
        if name == method:
            row = judge.row(name, approach.meaning, approach.plan(bench))
        else:
            row = _rival(name, approach, judge)
        short = row.status == "optimal" and {name, row.same_as} & bench.short_of_gap
        rows[name] = replace(row, status="limit") if short else row

    optimum, rows = with_extra_costs(rows, method)
    bench.task = "foresight"
    optima = own_optima(bench, rows.values()) if rivalry.values_foresight else {}
    return Comparison(
        rows,
        control.seconds,
        bench.warnings,
        complete=not bench.short_of_gap,
        foresight=optima,
        evpi=evpi(case, optimum, optima),
        simulation={"years": judge.years, "seed": bench.seed} if judge.years else None,
    )


def _check(case: Case, years: int | None, seed: int | None) -> None:
    method = case.settings.method
    if method not in RIVALRIES:
        remedy = (
            "add --method stochastic to compare it with a plan for all scenarios"
            if case.time.sizes["scenario"] > 1
            else "compare needs scenarios, or the method robust, resilience or pricing"
        )
        raise InputError(f"a {method} plan has no simpler rival; {remedy}")
    RIVALRIES[method].check(case)
    if not RIVALRIES[method].simulates and (years, seed) != (None, None):
        raise InputError(f"--years and --seed are for the method robust, not for {method}")
    if years is not None and not _is_simulated(case):
        raise InputError("--years: there is nothing to simulate without failure or load_noise")
    if seed is not None and not (_is_simulated(case) or case.robust.fails.any()):
        raise InputError("--seed: there is nothing to draw without outages, failure or load_noise")


def _is_simulated(case: Case) -> bool:
    by_chance = case.assets.failure_rate.any() or case.reliability.load_noise.any()
    return RIVALRIES[case.settings.method].simulates and bool(
        by_chance and case.loads.sizes["load"]
    )


def _rival(name: str, approach: Approach, judge: Judge) -> Row:
    """Plans and judges one rival. Whatever becomes of it, the other rows stand."""
    meaning = approach.meaning
    try:
        if judge.bench.control.stopped:
            return Row(meaning, "unfinished")
        return judge.row(name, meaning, approach.plan(judge.bench))
    except NotApplicableError as reason:
        return Row(meaning, "not_applicable", [str(reason)])
    except NoPlanError as failure:
        status = "unfinished" if failure.status == "limit" else "no_plan"
        return Row(meaning, status, failure.reasons)
    except (InputError, SolverError) as error:
        return Row(meaning, "unfinished", str(error).splitlines())


def with_extra_costs(rows: dict[str, Row], method: str) -> tuple[Proven, dict[str, Row]]:
    """Returns the optimum, and the rows with their costs above it."""
    optimum, least = rows[method].cost, -math.inf
    assert optimum
    if not RIVALRIES[method].compares_offers:
        # Within the gap, a rival's plan may be the best one known.
        best = min(row.cost.value for row in rows.values() if row.cost)
        optimum, least = Proven(best, min(optimum.low, best), best), 0.0
    return optimum, {
        name: replace(row, extra_cost=row.cost and row.cost.above(optimum, least))
        for name, row in rows.items()
    }


def own_optima(bench: Bench, rows: Iterable[Row]) -> dict[str, Proven]:
    """Solves each scenario that can come by itself, as far as there is time."""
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
    """Tells whether a plan for all scenarios is sure to be allowed in each alone.

    A policy on the peak demand, or on a carrier's capacity, takes its figures from all of them.
    """
    policies = case.policies
    on_peak = (policies.measure == "peak_demand").any() and "scenario" in case.loads.demand.dims
    rated = policies.measure.isin(["capacity", "firm_capacity"]) & (policies.carrier != "")
    return not (on_peak or (rated.any() and "scenario" in case.processes.port_coefficient.dims))
