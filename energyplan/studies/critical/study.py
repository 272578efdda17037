"""Finds the largest critical share for all loads and for each carrier, and the cost curve."""

from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case import limits
from energyplan.case.case import Case
from energyplan.case.findings import InputError, listed
from energyplan.case.methods import as_method_sees_it, method_of
from energyplan.methods.extensive import UNEXPLAINED
from energyplan.methods.fixed_plan import plan_for
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.solve import decomposes, solve_under
from energyplan.methods.vulnerability.ranking import with_ranked_events
from energyplan.results.critical import CriticalShares, Point
from energyplan.solver.control import Control
from energyplan.studies.critical.searches import ShareBisection, ShareOptimisation


def critical_shares(
    case: Case, earlier: xr.Dataset | None, points: int, control: Control
) -> CriticalShares:
    """Runs the study.

    `earlier` fixes investment. Raises `NoPlanError` if no share at all is found feasible.
    """
    _check(case)
    case = as_method_sees_it(case)
    plan, warnings = (None, []) if earlier is None else plan_for(case, earlier)
    case, about_ranking = with_ranked_events(case, control, solve_under)
    control.report("building")
    solves = ShareBisection(case, earlier, control.silent())
    # Priority prices forbid nothing, so they play no part in the share.
    unpriced = case.with_tables(priority=xr.Dataset())
    whole = ShareOptimisation(unpriced, plan, control.silent()) if _is_one_problem(case) else None
    search = whole or solves

    control.report("the share of all loads")
    carriers = case.loads.carrier.values
    overall = search.largest(np.ones(len(carriers), bool))
    if overall.status == "infeasible":
        reasons = [*(overall.reasons or [UNEXPLAINED]), "this is so even with no critical load"]
        raise NoPlanError("infeasible", reasons)
    if overall.lower is None:
        raise NoPlanError("limit", solves.warnings)

    by_carrier = {}
    for carrier in dict.fromkeys(carriers.tolist()):
        control.report(f"the share of {carrier}")
        settled = overall.lower == 1 or (carriers == carrier).all()
        by_carrier[carrier] = overall if settled else search.largest(carriers == carrier)

    costing = whole if whole and not case.priority and not decomposes(case, False) else solves
    curve = []
    for share in _spread(overall.lower, points):
        control.report(f"the cost at {share:.2%}")
        curve.append(costing.cost(share))
    warnings += [*about_ranking, *_about_firm_loads(case), *solves.warnings]
    return CriticalShares(
        "optimisation" if whole else "bisection",
        overall,
        by_carrier,
        curve if case.priority else _rising(curve),
        plan is not None,
        control.seconds,
        list(dict.fromkeys(warnings)),
    )


def _check(case: Case) -> None:
    if case.pricing:
        raise InputError(
            "critical does not apply to the method pricing, in which all that customers choose is"
            " served in full; --method deterministic studies the case's own loads"
        )
    if not case.loads.sizes["load"]:
        raise InputError("the case has no loads, so none can be critical")


def _is_one_problem(case: Case) -> bool:
    return (
        method_of(case).is_plain
        and case.settings.decompose != "always"
        and case.entry_steps <= limits.MODEL_ENTRY_STEPS
    )


def _spread(largest: float, points: int) -> list[float]:
    """Spreads points evenly from 0 to the largest, which is kept to the last digit."""
    below = [round(largest * each / (points - 1), 9) for each in range(points - 1)]
    return list(dict.fromkeys([*below, largest])) if points else []


def _rising(curve: list[Point]) -> list[Point]:
    """Makes the curve monotone.

    A plan serves any smaller share at the same cost, so gaps need not make the curve dip.
    """
    points = []
    for position, point in enumerate(curve):
        if point.objective is not None and point.lower_bound is not None:
            best = min(each.objective for each in curve[position:] if each.objective is not None)
            point = replace(point, objective=best, lower_bound=min(point.lower_bound, best))
        points.append(point)
    return points


def _about_firm_loads(case: Case) -> list[str]:
    firm = case.loads["load"].values[~case.loads.can_shed.values]
    if not firm.size:
        return []
    return [f"loads without a shed cost are served in full at any share: {listed(firm)}"]
