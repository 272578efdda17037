"""Solves a problem in which a few sizes run through thousands of rows, as over a year of hours.

Simplex and interior point both crawl there. With the sizes held, most of those rows are mere
bounds. So cutting planes find the sizes roughly, and simplex finishes from their basis.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from energyplan.solver.benders.held_sizes import HeldSizes, Trial
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.lp.highs import Highs
from energyplan.solver.lp.linear import has_long_columns, solve_linear
from energyplan.solver.problem import Answer, Problem, SolverError, entries, relative_gap

_MOST_SIZES = 16  # cutting planes need ever more rounds with each
_ROUNDS_PER_SIZE = 20
_NEAR = 0.004  # the gap from which simplex is the quicker
_FAR = 0.9  # beyond this gap the best trial is no place to stay near
_BOXES = (0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, np.inf)  # as shares of the mean outlay on a size


def solve_sizes_first(problem: Problem, plan: np.ndarray, control: Control) -> Answer:
    """`plan` marks the columns that hold the sizes. Other problems go to `solve_direct`."""
    found = None
    if _is_suited(problem, plan, control):
        held = HeldSizes(problem, plan)
        if 0 < len(held.links) <= _MOST_SIZES:
            found = _Search(problem, held, control).answer()
    if found and (found.status == "optimal" or control.stopped):
        return found
    whole = solve_direct(problem, control)
    if found is None or whole.status != "limit":
        return whole
    best = min(whole, found, key=lambda each: each.objective)
    return replace(best, bound=max(whole.bound, found.bound)).judged(control.gap)


def _is_suited(problem: Problem, plan: np.ndarray, control: Control) -> bool:
    """HiGHS's options are meant for one solve of the whole problem."""
    is_plain = not (len(problem.curves) or len(problem.ratios) or control.options)
    return is_plain and not (problem.integer & ~plan).any() and has_long_columns(problem)


@dataclass(frozen=True)
class _Point:
    plan: np.ndarray
    trial: Trial
    cost: float


class _Search:
    """The level method, in which distance is counted in money."""

    def __init__(self, problem: Problem, held: HeldSizes, control: Control) -> None:
        self._problem, self._held, self._control = problem, held, control
        self._master, self._links = held.master, held.links
        self._trials: list[Trial] = []
        self._best: _Point | None = None
        self._sound: _Point | None = None  # the best that breaks no row
        self._bound = -np.inf

    def answer(self) -> Answer | None:
        try:
            return self._finished() if self._found_sizes() else self._so_far()
        except SolverError:  # the whole problem may be better scaled than these parts
            return None

    def _found_sizes(self) -> bool:
        control, is_whole = self._control, self._master.integer.any()
        tolerance = min(_NEAR, 0.8 * control.gap) if is_whole else _NEAR
        plan = self._solved(self._master).x
        for _ in range(_ROUNDS_PER_SIZE * (len(self._links) + 1)):
            if plan is None or not (trial := self._held.tried(plan[self._links], control)):
                return False
            best, floor = self._recorded(plan, trial), self._held.least_cost
            lowest = self._solved(model := self._model(best, floor))
            self._bound = max(self._bound, lowest.bound)
            control.report("sizing", self._bound, self._sound.cost if self._sound else np.inf)
            # Until the cuts surround the optimum, a guessed floor keeps the next step in reach.
            guess = best.trial.cost - max(abs(best.cost), abs(best.trial.cost), 1)
            if lowest.x is None or lowest.x[-1] * model.cost[-1] < guess:
                lowest = self._solved(model := self._model(best, guess))
            if lowest.x is None:
                return False
            gap = relative_gap(best.cost, lowest.bound)
            if gap <= tolerance:
                return True
            level = (best.cost + lowest.objective) / 2
            step = lowest if gap > _FAR else self._solved(self._nearest(model, best, level), 0.1)
            plan = (lowest.x if step.x is None else step.x)[: self._master.columns]
        return False

    def _recorded(self, plan: np.ndarray, trial: Trial) -> _Point:
        """Gives the best point so far."""
        self._trials.append(trial)
        point = _Point(plan, trial, self._master.objective(plan) + trial.cost)
        if not self._best or point.cost < self._best.cost:
            self._best = point
        if not trial.strained and (not self._sound or point.cost < self._sound.cost):
            self._sound = point
        return self._best

    def _solved(self, small: Problem, gap: float = 1e-7) -> Answer:
        return solve_linear(small, self._control.silent(gap=gap, workers=1))

    def _model(self, best: _Point, floor: float) -> Problem:
        """The master, with one more column for the cost of the rest as the cuts see it."""
        unit = max(abs(best.cost), 1) / 1e4
        wider = self._master.with_columns(np.array([unit]), floor / unit)
        cuts = np.zeros((len(self._trials), wider.columns))
        cuts[:, self._links], cuts[:, -1] = [-each.slope / unit for each in self._trials], 1
        constants = np.array([each.cost - each.slope @ each.sizes for each in self._trials])
        return wider.with_rows(sparse.csr_array(cuts), constants / unit, np.inf)

    def _nearest(self, model: Problem, best: _Point, level: float) -> Problem:
        """To the best sizes, among those that the model costs at no more than `level`."""
        unit, count = model.cost[-1], len(self._links)
        below = model.with_rows(
            sparse.csr_array(model.cost[None] / unit), -np.inf, (level - model.offset) / unit
        )
        # Each size's own distance counts, and the longest of them counts again for all.
        wider = replace(below, cost=np.zeros(model.columns), offset=0.0)
        wider = wider.with_columns(np.append(np.ones(count), count))
        each, prices = np.arange(count), self._held.prices / unit
        distance, centre = model.columns + each, prices * best.trial.sizes
        rows = entries(
            (3 * count, wider.columns),
            *((side * count + each, distance, -1) for side in (0, 1)),
            (each, self._links, prices),
            (count + each, self._links, -prices),
            (2 * count + each, distance, 1),
            (2 * count + each, np.full(count, wider.columns - 1), -1),
        )
        return wider.with_rows(rows, -np.inf, np.concatenate([centre, -centre, np.zeros(count)]))

    def _so_far(self) -> Answer | None:
        if (best := self._sound) is None:
            return None
        x = self._held.joined(best.plan, best.trial)
        return Answer("limit", x, self._problem.objective(x), self._bound)

    def _finished(self) -> Answer | None:
        """Frees the sizes in a growing box, so that dual simplex keeps its basis."""
        held, best, problem = self._held, self._best, self._problem
        assert best is not None
        whole = problem.with_integers_fixed(held.joined(best.plan, best.trial))
        columns, sizes = held.plan_columns[self._links], best.trial.sizes
        outlay = max(held.prices @ np.abs(sizes) / len(sizes), 0.01 * abs(best.cost), 1)
        reach = outlay / held.prices
        highs = Highs(whole.with_bounds(columns, sizes, sizes), {})
        highs.set_options({"simplex_iteration_limit": max(problem.rows // 10, 1000)})
        highs.set_statuses(*held.statuses(best.trial))
        for share in _BOXES:
            lower = np.maximum(sizes - share * reach, whole.lower[columns])
            upper = np.minimum(sizes + share * reach, whole.upper[columns])
            highs.set_bounds(columns, np.minimum(lower, upper), upper)
            if (answer := highs.solve(self._control)).status == "limit":
                break
            sizes = sizes if answer.x is None else answer.x[columns]
        if answer.x is None:
            return self._so_far()
        if not problem.integer.any():
            return answer
        return replace(answer, bound=self._bound).judged(self._control.gap)
