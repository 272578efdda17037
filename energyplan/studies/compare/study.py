"""Makes each approach's plan, has it judged, and sets the costs against the optimum."""

import math
from dataclasses import replace

from energyplan.case.case import Case
from energyplan.case.findings import InputError
from energyplan.methods.as_planned import has_choices
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.solve import solve_under
from energyplan.methods.vulnerability.events import with_ranked_events
from energyplan.results.comparison import Comparison, Proven, Row
from energyplan.solver.control import Control
from energyplan.solver.problem import SolverError
from energyplan.studies.compare.approaches import RIVALRIES, Approach, approaches_for
from energyplan.studies.compare.bench import Bench, NotApplicableError
from energyplan.studies.compare.foresight import evpi, own_optima
from energyplan.studies.compare.judge import Judge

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
    """Whatever becomes of one rival, the other rows stand."""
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
    """The optimum, and the rows with their costs above it."""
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
