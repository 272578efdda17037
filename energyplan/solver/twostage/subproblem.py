"""What the master can ask of one block, under one plan."""

from abc import ABC, abstractmethod

from energyplan.solver.control import Control
from energyplan.solver.lp.warm import NoSolutionError, WarmLP
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.tasks import Outcome, Task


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
