"""A phase of a decomposed solve: one algorithm, on one form of the master and the subproblems."""

from dataclasses import dataclass
from enum import StrEnum


class Algorithm(StrEnum):
    BENDERS = "Benders"
    FIRST_PLAN = "first plan by fix-and-optimise"
    ON_DEMAND = "Benders with on-demand accuracy"
    PHASE_ONE = "phase one"
    CCG = "column-and-constraint generation"


@dataclass(frozen=True)
class Phase:
    algorithm: Algorithm
    position: int = 0  # A run that resumes from a checkpoint skips the phases at earlier ones.
    integer: bool = True  # The master keeps its integers. Otherwise they are relaxed.
    pooled: bool = False  # The members of a block are solved once, at their mean costs.
    shallow: bool = False  # Children are not solved, and the cuts on them stand in for them.
    priced: bool = False  # Budgets are dualised. Otherwise they are limits.
    cutting: bool = True  # The master keeps cuts. Otherwise it learns from scenarios alone.
    exhaustive: bool = False  # Worst cases are bounded closely, however long that takes.

    def __str__(self) -> str:
        traits = {
            "pooled": self.pooled,
            "relaxed master": not self.integer,
            "beside cuts": self.cutting and self.algorithm is Algorithm.CCG,
            "exhaustive": self.exhaustive,
        }
        named = ", ".join(trait for trait, applies in traits.items() if applies)
        return f"{self.algorithm} ({named})" if named else str(self.algorithm)
