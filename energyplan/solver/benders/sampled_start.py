"""A start from the likeliest scenario alone, since rounds far from the optimum are the dearest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.benders.loop import benders
from energyplan.solver.benders.stabilisers import InOut
from energyplan.solver.heuristics.primal import PrimalHeuristic
from energyplan.solver.twostage.candidates import Candidates
from energyplan.solver.twostage.context import Context
from energyplan.solver.twostage.master import MasterProblem
from energyplan.solver.twostage.phase import Algorithm, Phase
from energyplan.solver.twostage.risk import RiskMeasure
from energyplan.solver.twostage.second_stage import SecondStage
from energyplan.solver.twostage.stopping import StoppingRule, within
from energyplan.solver.twostage.subproblem import Outcome, Task, Workers


def sampled_start(context: Context, tolerance: float) -> np.ndarray | None:
    """Runs shallow rounds with a relaxed master. The cuts hold for the full problem too."""
    problem, probability = context.problem, context.problem.risk.probability
    is_few = len(probability) < thresholds.FEWEST_SCENARIOS_TO_SAMPLE
    if is_few or any(block.members > 1 for block in problem.blocks):
        return None
    likeliest = [int(probability.argmax())]
    numbers = [number for number, each in enumerate(problem.blocks) if each.scenarios == likeliest]
    blocks = [replace(problem.blocks[each], scenarios=[0], probabilities=[1]) for each in numbers]
    sample = replace(problem, blocks=blocks, risk=RiskMeasure(np.ones(1)))
    workers = _Renumbered(context.workers, numbers, problem.chain_length)
    own = Context(sample, workers, context.control.silent())
    phase = Phase(
        Algorithm.BENDERS, integer=False, shallow=True, priced=bool(problem.budget_rows.size)
    )

    context.bounds.report("planning for one scenario")
    master = MasterProblem(own, phase)
    ending = benders(
        master,
        SecondStage(own, phase),
        InOut(master),
        PrimalHeuristic(Candidates(own, phase)),
        StoppingRule(own.bounds, 0, thresholds.BENDERS_PATIENCE, within(tolerance)),
    )
    cuts = [replace(cut, block=numbers[cut.block]) for cut in own.state.cuts]
    MasterProblem(context, phase).add_cuts(cuts)
    # Whatever else has ended it, the search of all scenarios will meet that too.
    return own.state.centre if ending in ("converged", "stalled") else None


@dataclass(frozen=True)
class _Renumbered:
    """The same workers, for some of their blocks."""

    workers: Workers
    numbers: list[int]
    chain_length: int

    def perform(self, tasks: Sequence[Task]) -> list[Outcome]:
        numbers = [self.numbers[task.block] for task in tasks]
        own = [
            replace(task, block=number, chain=number // self.chain_length)
            for task, number in zip(tasks, numbers, strict=True)
        ]
        return [
            replace(outcome, cuts=[replace(cut, block=task.block) for cut in outcome.cuts])
            for task, outcome in zip(tasks, self.workers.perform(own), strict=True)
        ]

    def close(self) -> None:
        """The workers go on to solve the full problem."""
