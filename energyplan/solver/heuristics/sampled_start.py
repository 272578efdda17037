"""A first plan from the likeliest scenario alone. Rounds far from the optimum are the dearest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from energyplan.solver.benders.referee import Ended, Referee
from energyplan.solver.benders.search import PATIENCE, Search
from energyplan.solver.checkpoint import State
from energyplan.solver.parallel.workers import Workers
from energyplan.solver.twostage.evaluation import Evaluator
from energyplan.solver.twostage.risk import RiskMeasure
from energyplan.solver.twostage.tasks import Outcome, Task

_FEWEST_SCENARIOS = 4


@dataclass(frozen=True)
class _Renumbered:
    """The same workers, for some of their blocks."""

    workers: Workers
    numbers: list[int]

    def perform(self, tasks: Sequence[Task]) -> list[Outcome]:
        own = [replace(task, block=self.numbers[task.block]) for task in tasks]
        return [
            replace(outcome, cuts=[replace(cut, block=task.block) for cut in outcome.cuts])
            for task, outcome in zip(tasks, self.workers.perform(own), strict=True)
        ]

    def close(self) -> None:
        pass


def sampled_start(referee: Referee, tolerance: float) -> np.ndarray | None:
    """Without the leaves, and with the integers relaxed. Its cuts are kept."""
    evaluator, probability = referee.evaluator, referee.evaluator.risk.probability
    if len(probability) < _FEWEST_SCENARIOS or any(each.members > 1 for each in referee.blocks):
        return None
    likeliest = [int(probability.argmax())]
    numbers = [number for number, each in enumerate(referee.blocks) if each.scenarios == likeliest]
    blocks = [replace(referee.blocks[each], scenarios=[0], probabilities=[1]) for each in numbers]
    part = replace(evaluator.decomposition, blocks=blocks)
    alone = Evaluator(part, RiskMeasure(np.ones(1)), _Renumbered(evaluator.workers, numbers))
    own = Referee(alone, referee.control.silent(), State(), lambda _: None, cutting=True)
    own.shallow, search = True, Search(own.planner, False, False, part.master.integer, bold=True)
    referee.report("planning for one scenario")
    try:
        while search.idle < PATIENCE and search.gap > tolerance:
            search.record(own.evaluate("relax", search.next_plan(own.propose(False, 0))))
    except Ended:  # whatever ended it, the search of all scenarios will meet it too
        return None
    finally:
        referee.state.cuts += [replace(cut, block=numbers[cut.block]) for cut in own.state.cuts]
    return search.centre.plan if search.centre else None
