"""The subproblem: what the master can ask of one block under one plan, and what comes back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from energyplan.solver.control import Control
from energyplan.solver.lp.warm import NoSolutionError, WarmLP
from energyplan.solver.problem import Status
from energyplan.solver.twostage.cuts import Cut
from energyplan.solver.twostage.phase import Phase
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.uncertainty import Realisation

# Each is the name of a method of `Subproblem`.
Operation = Literal["screen", "relax", "recover", "evaluate", "certify"]


@dataclass(frozen=True)
class Task:
    operation: Operation
    phase: Phase
    block: int
    members: tuple[int, ...]
    x: np.ndarray  # the block's linking variables
    lane: int = 0  # Tasks of one block and lane share a warm LP.
    chain: int = 0  # Blocks with children run in turn along a chain, and pass warm starts on.
    exact: bool = False  # Integers come from branch and bound, and not from a dive.
    tolerance: float = 0.0  # by which the bound on the worst case may exceed the worst found
    prices: np.ndarray | None = None  # of the budgets, by link. Without them, budgets are limits.
    schedule: int = 0  # Tasks with one number, other than 0, share the block's own solution.
    best_schedule: int = 0  # That of the best plan, which is not to be forgotten.
    children: tuple[int, ...] | None = None  # `recover` solves only these, for their losses.


@dataclass(frozen=True)
class Solution:
    """A second-stage solution of one member that meets every rule."""

    cost: float  # With an uncertainty set, this bounds the cost of every realisation.
    x: np.ndarray
    duals: np.ndarray | None  # of the block's priced rows
    realisation: Realisation = ()
    margin: float = 0.0  # by which `cost` exceeds the cost of x


@dataclass(frozen=True)
class Loss:
    """What one child costs and uses of its budget, with its parent's own variables fixed."""

    child: int
    cost: float  # or its least violation, if it is not `feasible`
    used: float
    growth: np.ndarray  # the relative subgradient of both, by link of the parent
    feasible: bool


@dataclass(frozen=True)
class Outcome:
    status: Status
    costs: list[float] = field(default_factory=list)  # of the relaxation, by member
    cuts: list[Cut] = field(default_factory=list)
    solutions: list[Solution] = field(default_factory=list)
    realisations: Sequence[Realisation] = ((),)  # the worst, then others that the cost rests on
    used: np.ndarray | None = None  # of the dualised budgets, by link
    losses: Sequence[Loss] = ()  # of the children that have any


class Subproblem(ABC):
    def __init__(self, block: Block) -> None:
        self.block = block
        self._lp: WarmLP | None = None

    @property
    def is_warm(self) -> bool:
        return self._lp is not None

    def release(self) -> None:
        """Frees the memory of the warm LP."""
        self._lp = None

    def perform(self, task: Task, control: Control) -> Outcome:
        try:
            outcome: Outcome = getattr(self, task.operation)(task, control)
        except NoSolutionError as failure:
            return Outcome(failure.status)
        return outcome

    def screen(self, task: Task, control: Control) -> Outcome:
        """Tests a few rows quickly, and gives a feasibility cut if the plan violates them."""
        return Outcome("optimal")

    @abstractmethod
    def relax(self, task: Task, control: Control) -> Outcome:
        """Solves the linear relaxation, and gives optimality cuts or a feasibility cut."""

    def recover(self, task: Task, control: Control) -> Outcome:
        """Relaxes only the block's children, and gives their losses. Most blocks have none."""
        return self.relax(task, control)

    @abstractmethod
    def evaluate(self, task: Task, control: Control) -> Outcome:
        """Quickly finds a solution that meets every rule, with a loose bound on the worst case."""

    @abstractmethod
    def certify(self, task: Task, control: Control) -> Outcome:
        """Finds such a solution with its duals, and bounds the worst case within the tolerance."""


class Workers(Protocol):
    def perform(self, tasks: Sequence[Task]) -> list[Outcome]:
        """Gives one outcome for each task, in order. After a stop, their status may be `limit`."""

    def close(self) -> None: ...
