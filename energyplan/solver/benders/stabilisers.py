"""Stabilisation: the choice of the plan at which the next cuts are made.

The master's own plans jump between extremes, where cuts say little about the optimum. A stabiliser
stays near the stability centre instead, which is the cheapest plan tried so far.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from energyplan.solver import thresholds
from energyplan.solver.lp.linear import solve_linear
from energyplan.solver.problem import Answer, Problem, entries, relative_gap
from energyplan.solver.twostage.cuts import Cut
from energyplan.solver.twostage.evaluation import Evaluation
from energyplan.solver.twostage.master import MasterProblem, Proposal
from energyplan.solver.twostage.projection import Projection
from energyplan.solver.twostage.stopping import has_progressed


class Stabiliser:
    """Follows the master's own plans, as in the cutting-plane method of Kelley (1960)."""

    def __init__(self, master: MasterProblem, start: np.ndarray | None = None) -> None:
        self._master, self._start = master, start
        self._keeps_integers = master.phase.integer and bool(master.problem.master.integer.any())
        self.centre: Evaluation | None = None
        self.incumbent: Evaluation | None = None  # the least relaxed cost that the phase allows
        self.estimate = -np.inf  # the master's, of the least cost
        self.rounds, self.idle_rounds = 0, 0.0  # in all, and since the last progress
        self._estimate_before, self._range_before = -np.inf, self._range()
        self._least_merit = np.inf

    @property
    def gap(self) -> float:
        return relative_gap(self._merit(self.incumbent), self.estimate)

    def take_start(self) -> np.ndarray | None:
        """Gives the plan to start from, once. Without one, the master proposes the first."""
        start, self._start = self._start, None
        return start

    def next_plan(self, proposal: Proposal) -> np.ndarray:
        assert proposal.plan is not None
        return proposal.plan

    def raise_estimate(self, estimate: float) -> None:
        self._estimate_before, self.estimate = self.estimate, max(self.estimate, estimate)

    def update(self, found: Evaluation) -> None:
        """Moves the stability centre and the incumbent to this plan if it is better."""
        self.rounds += 1
        merit, centre_merit = self._merit(found), self._merit(self.centre)
        if merit < centre_merit:
            self.centre, self._master.state.centre = found, found.plan
        if self._is_admissible(found) and merit < self._merit(self.incumbent):
            self.incumbent = found
        has_descended = has_progressed((self.estimate, centre_merit), (self.estimate, merit))
        # As prices swing, the same plans over budget could overtake each other for ever.
        has_descended &= not found.is_over_budget or merit < self._least_merit
        if has_descended or has_progressed(self._range_before, self._range()):
            self.idle_rounds = 0
        elif found.cuts and (found.status == "infeasible" or self.estimate == -np.inf):
            self.idle_rounds += thresholds.EARLY_ROUND_WEIGHT
        else:
            self.idle_rounds += 1
        self._range_before, self._least_merit = self._range(), min(self._least_merit, merit)

    def revise_incumbent(self, relaxed_cost: float) -> None:
        """Raises the incumbent's cost, for a scenario that its relaxation had missed."""
        assert self.incumbent
        revised = replace(self.incumbent, relaxed_cost=relaxed_cost)
        if self.centre is self.incumbent:
            self.centre = revised
        self.incumbent = revised

    def _is_admissible(self, found: Evaluation) -> bool:
        if not self._master.phase.integer:
            return True
        return self._master.problem.is_integer(found.plan) and not found.is_over_budget

    def _merit(self, found: Evaluation | None) -> float:
        return found.merit(self._master.state.prices) if found else np.inf

    def _range(self) -> tuple[float, float]:
        return self.estimate, self._merit(self.incumbent)


class InOut(Stabiliser):
    """The in-out method of Ben-Ameur and Neto (2007): a step from the centre to the master's plan.

    With integers, the plan is the nearest to the end of that step that has the master's integers.
    """

    def __init__(
        self, master: MasterProblem, start: np.ndarray | None = None, unstabilised_rounds: int = 0
    ) -> None:
        super().__init__(master, start)
        self._projection = Projection(master)
        self._unstabilised_rounds = unstabilised_rounds
        self._largest = np.zeros(master.problem.master.columns)  # that each variable has been
        if start is not None and self._keeps_integers:
            self._start = self._projection.rounded_up(start)

    def next_plan(self, proposal: Proposal) -> np.ndarray:
        outer = super().next_plan(proposal)
        self._unstabilised_rounds -= 1
        if self.centre is None or self._unstabilised_rounds >= 0:
            return outer
        between = self.centre.plan + thresholds.IN_OUT_STEP * (outer - self.centre.plan)
        if self._keeps_integers:
            return self._integer_plan(between, outer)
        # Once short steps no longer raise the estimate, the master's own plan is worth a try.
        rise, left = self.estimate - self._estimate_before, self._range()[1] - self.estimate
        return (
            outer if rise < thresholds.NOTICEABLE_PROGRESS * left else self._without_traces(between)
        )

    def update(self, found: Evaluation) -> None:
        self._largest = np.maximum(self._largest, np.abs(found.plan))
        super().update(found)

    def _integer_plan(self, between: np.ndarray, outer: np.ndarray) -> np.ndarray:
        if self.idle_rounds >= thresholds.IDLE_IN_OUT_ROUNDS:
            return outer
        nearest = self._projection.nearest(between, outer)
        return outer if nearest is None else self._without_traces(nearest)

    def _without_traces(self, plan: np.ndarray) -> np.ndarray:
        """A plan that may become the answer should not build a little of everything ever tried."""
        if not self._master.phase.integer or self.gap > thresholds.CLOSE_GAP:
            return plan
        return self._projection.best_within(plan, self.gap * self._largest)


class Level(Stabiliser):
    """The level method of Lemaréchal, Nemirovskii and Nesterov (1995), for a single block.

    It takes the plan nearest to the centre among those that the cuts put at no more than a level,
    halfway between the bounds. Distance is counted in money, at the linking variables' `prices`.
    """

    def __init__(self, master: MasterProblem, prices: np.ndarray) -> None:
        super().__init__(master)
        self._prices = prices

    def next_plan(self, proposal: Proposal) -> np.ndarray:
        if self.centre is None:
            return super().next_plan(proposal)
        cost, model = self.centre.relaxed_cost, self._model(self.centre)
        lowest = self._solved(model, 1e-7)
        if lowest.x is None:
            return super().next_plan(proposal)
        level = (cost + lowest.objective) / 2
        nearest = self._solved(self._projection(model, self.centre.plan, level), 0.1)
        return (lowest.x if nearest.x is None else nearest.x)[: len(self.centre.plan)]

    def _model(self, centre: Evaluation) -> Problem:
        """Until the cuts surround the optimum, a guessed floor keeps the next step within reach."""
        own, formulation = centre.relaxed_costs[0, 0], self._master.formulation()
        floor = own - max(abs(centre.relaxed_cost), abs(own), 1)
        guess = Cut(0, 0, floor, np.zeros(len(self._prices)))
        return replace(formulation, cuts=[*formulation.cuts, guess]).master()

    def _projection(self, model: Problem, centre: np.ndarray, level: float) -> Problem:
        """Minimises each variable's own distance, and the longest of them once more for each."""
        unit, linking, count = model.cost[-1], self._master.problem.linking, len(self._prices)
        level_constraint = sparse.csr_array(model.cost[None] / unit)
        below = model.with_rows(level_constraint, -np.inf, (level - model.offset) / unit)
        wider = replace(below, cost=np.zeros(model.columns), offset=0.0)
        wider = wider.with_columns(np.append(np.ones(count), count))
        each, prices = np.arange(count), self._prices / unit
        distance, longest = model.columns + each, np.full(count, wider.columns - 1)
        rows = entries(
            (3 * count, wider.columns),
            (each, linking, prices),
            (each, distance, -1),
            (count + each, linking, -prices),
            (count + each, distance, -1),
            (2 * count + each, distance, 1),
            (2 * count + each, longest, -1),
        )
        outlay = prices * centre[linking]
        return wider.with_rows(rows, -np.inf, np.concatenate([outlay, -outlay, np.zeros(count)]))

    def _solved(self, problem: Problem, gap: float) -> Answer:
        return solve_linear(problem, replace(self._master.control, gap=gap))
