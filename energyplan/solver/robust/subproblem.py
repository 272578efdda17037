"""The subproblem of a block with an uncertainty set. Its cuts come from the worst cases found."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.control import Control
from energyplan.solver.lp.warm import WarmLP
from energyplan.solver.nonlinear.curve_repair import Route
from energyplan.solver.robust.inner_loop import CLOSE, EXHAUSTIVE, QUICK, Effort
from energyplan.solver.robust.local_search import LocalSearch
from energyplan.solver.robust.recourse import Recourse
from energyplan.solver.robust.worst_case import bound_worst_case
from energyplan.solver.twostage.cuts import Cut, benders_cut
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.subproblem import Outcome, Solution, Subproblem, Task
from energyplan.solver.twostage.uncertainty import Realisation


class RobustSubproblem(Subproblem):
    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._remembered: list[Realisation] = [()]  # the worst under recent plans
        self._missed: list[Realisation] = []  # by local search, and found only by a proof
        self._route = Route()

    def relax(self, task: Task, control: Control) -> Outcome:
        return self._outcome(task, self._search(task, control))

    def evaluate(self, task: Task, control: Control) -> Outcome:
        return self._bounded(task, control, QUICK)

    def certify(self, task: Task, control: Control) -> Outcome:
        return self._bounded(task, control, EXHAUSTIVE if task.phase.exhaustive else CLOSE)

    def _search(self, task: Task, control: Control) -> LocalSearch:
        assert self.block.uncertainty
        self._lp = self._lp or WarmLP(self.block, control.options)
        recourse = Recourse(self._lp, task.x, control, route=self._route)
        search = LocalSearch(recourse, self.block.uncertainty)
        search.from_starts([*self._remembered, *self._missed])
        return search

    def _bounded(self, task: Task, control: Control, effort: Effort) -> Outcome:
        search = self._search(task, control)
        if not search.relaxations[guess := search.worst].feasible:
            return self._outcome(task, search)
        bound = bound_worst_case(search, task.tolerance, effort)
        if bound.realisation != guess:
            self._missed = [bound.realisation, *self._missed][: thresholds.REMEMBERED_MISSES]
        outcome = replace(self._outcome(task, search), realisations=[bound.realisation])
        if (answer := bound.answer).x is None:
            return replace(outcome, status="infeasible")
        if not np.isfinite(bound.value):
            return outcome
        duals = None if answer.duals is None else answer.duals[self.block.priced_rows]
        margin = bound.value - answer.objective
        solution = Solution(bound.value, answer.x, duals, bound.realisation, margin)
        return replace(outcome, solutions=[solution])

    def _outcome(self, task: Task, search: LocalSearch) -> Outcome:
        worst, cuts = search.worst, _distinct(_cuts(task, search))
        recent = dict.fromkeys([worst, *self._remembered])
        self._remembered = list(recent)[: thresholds.REMEMBERED_REALISATIONS]
        if not (relaxation := search.relaxations[worst]).feasible:
            return Outcome("infeasible", cuts=cuts, realisations=[worst])
        return Outcome("optimal", [relaxation.value], cuts, realisations=[worst])


def _cuts(task: Task, search: LocalSearch) -> Iterator[Cut]:
    """Yields cuts from the worst realisation and its twins, and from the worst that is feasible."""
    ranking = search.ranking
    feasible = [each for each in ranking if search.relaxations[each].feasible]
    for realisation in dict.fromkeys([ranking[0], *feasible[:1]]):
        yield (cut := benders_cut(search.relaxations[realisation], task.block))
        if realisation == ranking[0]:
            for constant, slope in search.twin_cuts(realisation):
                yield replace(cut, constant=constant, slope=slope)


def _distinct(cuts: Iterator[Cut]) -> list[Cut]:
    found: dict[tuple[int, bytes], Cut] = {}
    for cut in cuts:
        terms = np.append(cut.slope, cut.constant).astype(np.float32)
        found.setdefault((cut.target, terms.tobytes()), cut)
    return list(found.values())
