"""Enumeration: lists the realisations of a small uncertainty set, and solves them one by one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from energyplan.solver.problem import Answer
from energyplan.solver.robust.local_search import LocalSearch
from energyplan.solver.twostage.uncertainty import Realisation, UncertaintySet


@dataclass(frozen=True)
class WorstCaseBound:
    """No realisation costs more than `value`."""

    realisation: Realisation  # the worst that was found
    answer: Answer  # to that realisation, which is infeasible if this has no solution
    value: float = np.inf


class WorstSoFar:
    """Solves single realisations exactly, and keeps the worst of them."""

    def __init__(self, search: LocalSearch, tolerance: float) -> None:
        self.search, self.tolerance = search, tolerance
        self.worst: Realisation = ()
        self._worst_answer = Answer("limit", objective=-np.inf)

    @property
    def worst_cost(self) -> float:
        return self._worst_answer.objective

    def solve(self, realisation: Realisation) -> Answer:
        search, known = self.search, self.worst_cost
        switches = search.uncertainty.switched(realisation)
        relaxation, answer = search.recourse.solve(switches, self.tolerance / 2, known)
        if answer.x is None or answer.objective > known + 1e-11 * abs(answer.objective):
            self.worst, self._worst_answer = realisation, answer
            search.relaxations[realisation] = relaxation
        return answer

    def solve_all(self, realisations: Iterable[Realisation]) -> None:
        """Stops at an infeasible one, since none can be worse."""
        for realisation in realisations:
            if self.solve(realisation).x is None:
                return

    def bound(self, on_the_rest: float = -np.inf) -> WorstCaseBound:
        """Bounds all realisations, given a bound on those that were not solved."""
        return WorstCaseBound(self.worst, self._worst_answer, max(on_the_rest, self.worst_cost))


def all_realisations(
    uncertainty: UncertaintySet, contingencies: np.ndarray, most: int
) -> list[Realisation] | None:
    """Lists the realisations of these contingencies, or gives None if there are over `most`."""
    if len(contingencies) > most:
        return None
    needs = uncertainty.rules[:, contingencies]
    used = np.unique(needs.indices)
    needs = needs[used].toarray().T

    def extended(so_far: Realisation, rest: np.ndarray, room: np.ndarray) -> Iterator[Realisation]:
        yield so_far
        fitting = rest[(needs[rest] <= room).all(axis=1)]
        for position, each in enumerate(fitting):
            longer = (*so_far, int(contingencies[each]))
            yield from extended(longer, fitting[position + 1 :], room - needs[each])

    found = []
    for realisation in extended((), np.arange(len(contingencies)), uncertainty.limits[used]):
        found.append(realisation)
        if len(found) > most or len(realisation) > np.log2(most):  # All its parts count too.
            return None
    return found
