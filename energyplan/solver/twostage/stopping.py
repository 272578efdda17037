"""The stopping rule of both loops, Benders and column-and-constraint generation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.problem import Status
from energyplan.solver.twostage.bounds import Bounds
from energyplan.solver.twostage.master import Proposal

# After these two, the gap is still open, and a later phase may close it.
Ending = Status | Literal["converged", "stalled"]


@dataclass(frozen=True)
class StoppingRule:
    bounds: Bounds
    master_gap: float  # to which the master problem is solved
    patience: int  # the rounds that may pass without progress
    has_converged: Callable[[float], bool] = lambda gap: False

    def ending(
        self, proposal: Proposal, idle_rounds: float, relaxed_gap: float = np.inf
    ) -> Ending | None:
        """Says why the loop ends after this solve of the master, or gives None if it goes on.

        `relaxed_gap` is between the master and the relaxed subproblems. The gap that the user asked
        for is tested in `Bounds.would_close`.
        """
        if self.bounds.status:  # The gap that was asked for is closed, or the run is stopped.
            return self.bounds.status
        if proposal.plan is None:
            # With a plan in hand, an infeasible master is a numerical failure, and proves nothing.
            is_numerical_failure = proposal.status == "infeasible" and self.bounds.best is not None
            return "limit" if is_numerical_failure else proposal.status
        if self.has_converged(relaxed_gap):
            return "converged"
        return "stalled" if idle_rounds >= self.patience else None


def within(tolerance: float) -> Callable[[float], bool]:
    """The usual test of convergence: the master and the subproblems agree within a tolerance."""
    return lambda gap: gap <= tolerance + 1e-10


def has_progressed(before: tuple[float, float], after: tuple[float, float]) -> bool:
    """Tells whether two bounds have moved by a noticeable part of what was left between them."""
    left = before[1] - before[0]
    if not np.isfinite(left):
        return after != before
    return left - (after[1] - after[0]) > max(
        thresholds.NOTICEABLE_PROGRESS * abs(left), 1e-11 * abs(before[1])
    )
