"""The lower and the upper bound of a decomposed solve.

Only the master problem makes a `ProvenBound`, and only that can raise the lower bound. Anything may
offer a plan for the upper bound, once the subproblems have evaluated it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from energyplan.solver.control import Control
from energyplan.solver.problem import Status, check_bound, relative_gap
from energyplan.solver.twostage.evaluation import Evaluation
from energyplan.solver.twostage.state import State


@dataclass(frozen=True)
class ProvenBound:
    """The dual bound of a relaxation of the whole problem."""

    value: float = -np.inf
    # Such a bound is for the exact curves, and a plan within their tolerance may undercut it.
    enforces_curves: bool = False


class Bounds:
    def __init__(self, state: State, control: Control, on_round: Callable[[State], None]) -> None:
        self._state, self._control, self._on_round = state, control, on_round
        self.best: Evaluation | None = None
        self._checked = -np.inf if state.scenarios else state.bound  # No plan may cost less.
        self._seconds_before = state.history[-1][0] if state.history else 0.0

    @property
    def lower(self) -> float:
        return self._state.bound

    @property
    def upper(self) -> float:
        return self.best.cost if self.best else np.inf

    @property
    def status(self) -> Status | None:
        """How the run has ended, or None while it goes on."""
        if self.would_close(self.upper):
            return "optimal"
        return "limit" if self._control.stopped else None

    def would_close(self, cost: float) -> bool:
        """Tells whether a plan of this cost would be within the gap that was asked for."""
        return relative_gap(cost, self.lower) <= self._control.gap + 1e-9

    def raise_lower(self, bound: ProvenBound) -> None:
        self._state.bound = max(self._state.bound, bound.value)
        if not bound.enforces_curves:
            self._checked = max(self._checked, bound.value)
        self._check()

    def offer(self, evaluation: Evaluation, allowance: float = 0.0) -> None:
        """Keeps the plan if it costs less than the best one and the allowance together."""
        if evaluation.cost < self.upper + allowance:
            self.best, self._state.plan = evaluation, evaluation.plan
            self._check()

    def forget_lower(self) -> None:
        """Withdraws a lower bound that has proved false, from the history too."""
        state = self._state
        state.bound = self._checked = -np.inf
        state.history = [(seconds, -np.inf, cost) for seconds, _, cost in state.history]

    def end_round(self) -> None:
        seconds = self._seconds_before + self._control.seconds
        self._state.history.append((seconds, self.lower, self.upper))
        self._on_round(self._state)

    def end_run(self) -> None:
        """Ends one more round if the bounds have moved since the last."""
        history = self._state.history
        if history and history[-1][1:] == (self.lower, self.upper):
            self._on_round(self._state)
        else:
            self.end_round()

    def report(self, activity: str) -> None:
        self._control.report(activity, self.lower, self.upper, len(self._state.history) + 1)

    def _check(self) -> None:
        if self.best and self._checked > self.upper:
            check_bound(self._checked, self.upper, self.best.turnover)
