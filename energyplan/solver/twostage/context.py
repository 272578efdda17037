"""What all the phases of one decomposed solve share."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.control import Control
from energyplan.solver.twostage.bounds import Bounds
from energyplan.solver.twostage.budgets import DualisedBudgets
from energyplan.solver.twostage.evaluation import Evaluation
from energyplan.solver.twostage.problem import Member, ScenarioCopy, TwoStageProblem
from energyplan.solver.twostage.state import State
from energyplan.solver.twostage.subproblem import Workers


@dataclass
class Record:
    """What has been tried so far. Unlike the `State`, it is not needed to resume a run."""

    least_merit: float = np.inf  # of any plan
    latest: Evaluation | None = None  # of the candidates for the upper bound
    evaluated: dict[Hashable, Evaluation | None] = field(default_factory=dict)
    certified: Evaluation | None = None  # the last best plan that was, whether or not that helped
    tried_without_slivers: set[bytes] = field(default_factory=set)
    last_full_round: Evaluation | None = None  # of on-demand accuracy
    out_of_reach: tuple[int, float] | None = None  # a budget, and its least excess under any plan
    last_failure: Evaluation | None = None
    failures: list[ScenarioCopy] = field(default_factory=list)  # in the order in which plans failed
    next_fallback_round: int = 0
    # What the last of each took. Only a time limit makes any decision depend on these.
    relaxing_seconds: float = 0.0
    evaluating_seconds: float = 0.0

    @property
    def time_reserve(self) -> float:
        """The time to keep for evaluating a plan before the time limit."""
        return thresholds.TIME_MARGIN * (self.evaluating_seconds or 2 * self.relaxing_seconds)

    def suspects(self) -> list[Member]:
        """Lists the members that could not run the last plan to fail, the worst first."""
        if (failure := self.last_failure) is None:
            return []
        violations = {
            cut.block: cut.at(failure.plan[failure.problem.blocks[cut.block].links])
            for cut in failure.cuts
            if cut.is_feasibility_cut
        }
        return sorted(failure.failed, key=lambda member: -violations.get(member[0], 0))


class Context:
    def __init__(
        self,
        problem: TwoStageProblem,
        workers: Workers,
        control: Control,
        state: State | None = None,
        on_round: Callable[[State], None] = lambda _: None,
    ) -> None:
        self.problem, self.workers, self.control = problem, workers, control
        self.state = state or State()
        self.bounds = Bounds(self.state, control, on_round)
        self.budgets = DualisedBudgets(problem, self.state)
        self.record = Record()
