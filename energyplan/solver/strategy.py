"""Chooses the phases of a decomposed solve, from the structure and the size of its problem.

Each phase is dearer than the last, and runs only while the gap is open.
"""

from dataclasses import dataclass, replace

from energyplan.solver import thresholds
from energyplan.solver.twostage.phase import Algorithm, Phase
from energyplan.solver.twostage.problem import TwoStageProblem


@dataclass(frozen=True)
class Strategy:
    phases: tuple[Phase, ...]
    fallback: Phase | None  # for when they stall or fail

    def __str__(self) -> str:
        return "; ".join(map(str, self.phases))


def choose_strategy(problem: TwoStageProblem, cutting: bool) -> Strategy:
    """Without `cutting`, the master holds every member from the start, and there are no cuts."""
    scenarios_alone = Phase(Algorithm.CCG, cutting=False)
    exhaustive = replace(scenarios_alone, exhaustive=True)
    if not cutting:
        return Strategy((scenarios_alone,), exhaustive)
    phases = _benders_phases(problem)
    position = phases[-1].position
    if problem.budget_rows.size:
        phases.append(Phase(Algorithm.PHASE_ONE, position, priced=True))
    # Cuts see only the linear relaxation. Where that is too far off, the master takes the integers.
    phases.append(Phase(Algorithm.CCG, position + 1))
    columns = sum(block.members * block.columns for block in problem.blocks)
    fits = columns <= thresholds.MOST_MASTER_COLUMNS
    return Strategy(tuple(phases), replace(exhaustive, position=position + 1) if fits else None)


def _benders_phases(problem: TwoStageProblem) -> list[Phase]:
    """A relaxed master comes before an integer one (McDaniel and Devine, 1977)."""
    algorithm = Algorithm.ON_DEMAND if problem.has_large_blocks else Algorithm.BENDERS
    priced, phases = bool(problem.budget_rows.size), []
    for number, pooled in enumerate([True, False] if _can_pool(problem) else [False]):
        relaxed = Phase(algorithm, 2 * number, integer=False, pooled=pooled, priced=priced)
        if problem.master.integer.any():
            phases.append(relaxed)
        phases.append(replace(relaxed, position=relaxed.position + 1, integer=True))
    if problem.has_large_blocks:
        phases.insert(0, replace(phases[0], algorithm=Algorithm.FIRST_PLAN))
    return phases


def _can_pool(problem: TwoStageProblem) -> bool:
    """Members can be solved at their mean costs if the objective is their mean."""
    has_members = any(block.members > 1 for block in problem.blocks)
    has_children = any(block.children for block in problem.blocks)
    return has_members and not has_children and problem.risk.is_mean
