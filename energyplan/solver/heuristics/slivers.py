"""Takes slivers out of a plan: what is left, in a blend of plans, of builds that were given up."""

from energyplan.solver import thresholds
from energyplan.solver.twostage.candidates import Candidates
from energyplan.solver.twostage.evaluation import Evaluation


def without_slivers(candidates: Candidates, found: Evaluation) -> Evaluation:
    """Gives the same plan, unless one without slivers has about as low a relaxed cost.

    Each try that fails leaves cuts, from which the master learns what is needed after all.
    """
    tried, linking = candidates.record.tried_without_slivers, candidates.problem.linking
    if found.plan[linking].tobytes() in tried:
        return found
    tried.add(found.plan[linking].tobytes())
    most = found.relaxed_cost + _allowance(candidates, found.relaxed_cost)
    for _ in range(thresholds.SLIVER_TRIES):
        if (plan := candidates.projection.without_slivers(found.plan)) is None:
            break
        leaner = candidates.relax(plan)
        if not leaner.is_over_budget and leaner.relaxed_cost <= most:
            tried.add(plan[linking].tobytes())
            return leaner
    return found


def remove_slivers_from_best(candidates: Candidates) -> None:
    """Tidies the best plan of a run whose gap is closed. The gap stays closed."""
    if (best := candidates.best) and (leaner := without_slivers(candidates, best)) is not best:
        candidates.replace_best(leaner.plan, _allowance(candidates, best.cost))


def _allowance(candidates: Candidates, cost: float) -> float:
    """Gives what a plan without slivers may cost more. It never opens a gap that was closed."""
    gap = candidates.control.gap * max(1, min(abs(cost), abs(candidates.lower)))
    allowed = min(thresholds.SLIVERS_SHARE * gap, candidates.lower + gap - cost)
    return max(allowed, 1e-12 * abs(cost))
