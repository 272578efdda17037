"""Solves single cases exactly, and keeps the worst."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from energyplan.solver.problem import Answer
from energyplan.solver.robust.local_search import Hunt
from energyplan.solver.twostage.uncertainty import Realisation, UncertaintySet


@dataclass(frozen=True)
class Verdict:
    """No case costs more than `ceiling`. Without a solution in `answer`, the case is infeasible."""

    contingencies: Realisation
    answer: Answer
    ceiling: float = np.inf


class Survey:
    def __init__(self, hunt: Hunt, tolerance: float) -> None:
        self.hunt, self.tolerance = hunt, tolerance
        self.case: Realisation = ()
        self.worst = self.latest = Answer("limit", objective=-np.inf)

    def survives(self, case: Realisation) -> bool:
        hunt = self.hunt
        switches, enough = hunt.uncertainty.switched(case), self.worst.objective
        trial, self.latest = hunt.recourse.exact(switches, self.tolerance / 2, enough)
        if self.latest.x is None or self.latest.objective > enough + 1e-11 * abs(
            self.latest.objective
        ):
            self.case, self.worst, hunt.trials[case] = case, self.latest, trial
        return self.latest.x is not None

    def verdict(self, ceiling: float = -np.inf) -> Verdict:
        return Verdict(self.case, self.worst, max(ceiling, self.worst.objective))


def all_cases(
    uncertainty: UncertaintySet, contingencies: np.ndarray, most: int
) -> list[Realisation] | None:
    """Of these picks. None if there are more than `most`."""
    if len(contingencies) > most:
        return None
    needs = uncertainty.rules[:, contingencies]
    used = np.unique(needs.indices)
    needs = needs[used].toarray().T

    def extended(case: Realisation, fitting: np.ndarray, room: np.ndarray) -> Iterator[Realisation]:
        yield case
        fitting = fitting[(needs[fitting] <= room).all(axis=1)]
        for position, contingency in enumerate(fitting):
            yield from extended(
                (*case, int(contingencies[contingency])),
                fitting[position + 1 :],
                room - needs[contingency],
            )

    cases = []
    for case in extended((), np.arange(len(contingencies)), uncertainty.limits[used]):
        cases.append(case)
        if len(cases) > most or len(case) > np.log2(most):  # its parts are cases too
            return None
    return cases
