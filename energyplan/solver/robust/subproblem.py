"""Answers the master's tasks for a block that has an adversary."""

from collections.abc import Iterator

import numpy as np

from energyplan.solver.control import Control
from energyplan.solver.robust.local_search import Hunt
from energyplan.solver.robust.oracle import judge
from energyplan.solver.robust.recourse import Recourse, UnsettledError
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.tasks import FEASIBILITY, Cut, Dispatch, Outcome, Task
from energyplan.solver.twostage.uncertainty import Realisation

_REMEMBERED = 8
_CUTS_A_ROUND = 3


class Opponent:
    def __init__(self, block: Block) -> None:
        self.block = block
        self._recourse: Recourse | None = None
        self._remembered: list[Realisation] = [()]  # the worst under recent plans
        self._proven: list[Realisation] = []  # that only the proof found

    @property
    def is_warm(self) -> bool:
        return self._recourse is not None

    def release(self) -> None:
        self._recourse = None

    def perform(self, task: Task, control: Control) -> Outcome:
        if task.kind == "screen":
            return Outcome("optimal")
        try:
            return self._perform(task, control)
        except UnsettledError as failure:
            return Outcome(failure.status)

    def _perform(self, task: Task, control: Control) -> Outcome:
        assert self.block.uncertainty
        recourse = self._recourse = self._recourse or Recourse(self.block, control)
        recourse.x, recourse.control = task.x, control
        hunt = Hunt(recourse, self.block.uncertainty)
        for contingencies in (*self._remembered, *self._proven):
            hunt.climb(contingencies)
        hunt.probe()
        case, dispatches = hunt.ranking[0], []
        feasible = hunt.trials[case].feasible
        if feasible and task.kind != "relax":
            verdict = judge(hunt, task.tolerance, task.kind != "sketch", task.exhaustive)
            if verdict.contingencies != case:
                self._proven = [verdict.contingencies, *self._proven][: 4 * _REMEMBERED]
            case, answer = verdict.contingencies, verdict.answer
            if answer.x is not None and np.isfinite(verdict.ceiling):
                duals = None if answer.duals is None else answer.duals[self.block.priced_rows]
                dispatches = [
                    Dispatch(
                        verdict.ceiling, answer.x, duals, case, verdict.ceiling - answer.objective
                    )
                ]
            feasible = answer.x is not None
        worst = hunt.ranking[0]
        self._remembered = list(dict.fromkeys([worst, *self._remembered]))[:_REMEMBERED]
        costs = [hunt.trials[worst].value] if hunt.trials[worst].feasible else []
        cuts = list(_cuts(task, hunt))
        return Outcome("optimal" if feasible else "infeasible", costs, cuts, dispatches, [case])


def _cuts(task: Task, hunt: Hunt) -> Iterator[Cut]:
    """From the worst few cases, and from the worst that is feasible."""
    ranking, seen = hunt.ranking, set()
    feasible = [contingencies for contingencies in ranking if hunt.trials[contingencies].feasible]
    for contingencies in dict.fromkeys([*ranking[:_CUTS_A_ROUND], *feasible[:1]]):
        trial = hunt.trials[contingencies]
        own = (trial.value - float(trial.slope @ task.x), trial.slope)
        for constant, slope in (
            own,
            *(hunt.twin_cuts(contingencies) if contingencies == ranking[0] else ()),
        ):
            key = (trial.feasible, np.append(slope, constant).astype(np.float32).tobytes())
            if key not in seen:
                seen.add(key)
                yield Cut(task.block, 0 if trial.feasible else FEASIBILITY, constant, slope)
