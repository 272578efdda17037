"""Solves single cases exactly, and keeps the worst."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from energyplan.solver.problem import Answer
from energyplan.solver.robust.local_search import Hunt
from energyplan.solver.twostage.uncertainty import Choices, Picks


@dataclass(frozen=True)
class Verdict:
    """No case costs more than `ceiling`. Without a solution in `answer`, the case is infeasible."""

    picks: Picks
    answer: Answer
    ceiling: float = np.inf


class Survey:
    def __init__(self, hunt: Hunt, tolerance: float) -> None:
        self.hunt, self.tolerance = hunt, tolerance
        self.case: Picks = ()
        self.worst = self.latest = Answer("limit", objective=-np.inf)

    def survives(self, case: Picks) -> bool:
        hunt = self.hunt
        switches, enough = hunt.choices.switched(case), self.worst.objective
        trial, self.latest = hunt.recourse.exact(switches, self.tolerance / 2, enough)
        if self.latest.x is None or self.latest.objective > enough + 1e-11 * abs(
            self.latest.objective
        ):
            self.case, self.worst, hunt.trials[case] = case, self.latest, trial
        return self.latest.x is not None

    def verdict(self, ceiling: float = -np.inf) -> Verdict:
        return Verdict(self.case, self.worst, max(ceiling, self.worst.objective))


def all_cases(choices: Choices, picks: np.ndarray, most: int) -> list[Picks] | None:
    """Of these picks. None if there are more than `most`."""
    if len(picks) > most:
        return None
    needs = choices.rules[:, picks]
    used = np.unique(needs.indices)
    needs = needs[used].toarray().T

    def extended(case: Picks, fitting: np.ndarray, room: np.ndarray) -> Iterator[Picks]:
        yield case
        fitting = fitting[(needs[fitting] <= room).all(axis=1)]
        for position, pick in enumerate(fitting):
            yield from extended(
                (*case, int(picks[pick])), fitting[position + 1 :], room - needs[pick]
            )

    cases = []
    for case in extended((), np.arange(len(picks)), choices.limits[used]):
        cases.append(case)
        if len(cases) > most or len(case) > np.log2(most):  # its parts are cases too
            return None
    return cases
