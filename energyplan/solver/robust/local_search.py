"""Finds bad cases cheaply, by going back and forth between prices and the best reply to them.

It proves nothing about the cases that it does not try.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from energyplan.solver.lp.lean import Bounds
from energyplan.solver.robust.recourse import Recourse, Trial
from energyplan.solver.twostage.uncertainty import Realisation, UncertaintySet


class Hunt:
    """For the plan that the recourse has now."""

    def __init__(self, recourse: Recourse, uncertainty: UncertaintySet) -> None:
        self.recourse, self.uncertainty = recourse, uncertainty
        self.trials: dict[Realisation, Trial] = {}
        lean, conditions = recourse.relaxation.lean, recourse.block.problem.conditions
        switch_of_row = np.full(recourse.block.problem.rows, -1)
        switch_of_row[conditions.rows] = conditions.switch
        bounding = switch_of_row[lean.single_rows] >= 0
        self._columns, first, owner = np.unique(lean.column[bounding], True, True)
        self._switches = switch_of_row[lean.single_rows][bounding][first]
        self._ends = self._bounds_off_and_on(recourse.x)
        # Of picks that cost the same, the one that takes most away says most about the plan.
        self._stress = np.zeros(uncertainty.contingencies)
        if self._ends:
            (low, high), (new_low, new_high) = self._ends
            self._stress = self._by_contingency(np.abs(low - new_low) + np.abs(high - new_high))
        # What a switch does to a longer row, or to a column that it shares, is not so plain.
        single = switch_of_row[lean.single_rows][bounding]
        shared = lean.column[bounding][single != self._switches[owner]]
        unclear = [switch_of_row[lean.core_rows], single[np.isin(lean.column[bounding], shared)]]
        on_rows = np.bincount(np.concatenate(unclear) + 1, minlength=uncertainty.switches + 1)
        self.acts = (self._stress > 0) | (on_rows[1:] @ uncertainty.turns_on > 0)

    @property
    def ranking(self) -> list[Realisation]:
        """The cases tried, the worst first."""

        def badness(contingencies: Realisation) -> tuple[bool, float, float]:
            failed, value = self.trials[contingencies].rank
            return (
                failed,
                float(f"{value:.11g}") if abs(value) > 1e-7 else 0,
                self._stress[list(contingencies)].sum(),
            )

        return sorted(self.trials, key=badness, reverse=True)

    def climb(self, contingencies: Realisation, cases: int = 4) -> None:
        contingencies = tuple(
            contingency for contingency in contingencies if self.acts[contingency]
        )
        for _ in range(cases):
            if contingencies in self.trials:
                return
            trial = self.trials[contingencies] = self.recourse.relaxed(
                self.uncertainty.switched(contingencies)
            )
            contingencies = self._reply(trial)

    def probe(self) -> None:
        """Turns each family on at all moments, which shows when it is missed most."""
        uncertainty = self.uncertainty
        for family in np.unique(uncertainty.family[self.acts]):
            own = np.flatnonzero((uncertainty.family == family) & self.acts)
            if len(own) == 1:
                self.climb(uncertainty.greedy(own))
                continue
            trial = self.recourse.relaxed(uncertainty.switched(own))
            gains = self._gains(trial, self._ends)
            if gains[own].max() > 0 or not self._stress[own].any():
                self.climb(uncertainty.greedy(own[np.argsort(-gains[own], kind="stable")]))

    def twin_cuts(self, contingencies: Realisation) -> Iterator[tuple[float, np.ndarray]]:
        """The case's prices bound every other case too. Without cuts for those in which another
        family takes the place of its worst, the master would dodge it by building a near twin."""
        trial, uncertainty, block = (
            self.trials[contingencies],
            self.uncertainty,
            self.recourse.block,
        )
        by, x = trial.solved_by, self.recourse.x
        if not contingencies or by is None or trial.answer.duals is None:
            return
        ample = np.where(
            np.isfinite(block.link_upper), block.link_upper, x + np.abs(x).max(initial=1)
        )
        worst = contingencies[int(self._gains(trial, self._ends)[list(contingencies)].argmax())]
        gains = self._gains(trial, self._bounds_off_and_on(ample))
        others = [contingency for contingency in contingencies if contingency != worst]
        for twin in np.flatnonzero((uncertainty.moment == uncertainty.moment[worst]) & (gains > 0)):
            if twin in contingencies:
                continue
            case = uncertainty.greedy(np.array([twin, *others]))
            if (bounds := by.lean.bounds(x, uncertainty.switched(case))) is not None:
                constant, slope = by.lean.cut(
                    trial.answer.duals, by.cost, bounds, by.highs.dual_tolerance
                )
                if np.isfinite(constant):
                    yield constant, slope

    def _reply(self, trial: Trial) -> Realisation:
        gains = self._gains(trial, self._ends)
        order = np.lexsort((-self._stress, -gains))
        return self.uncertainty.greedy(order[(gains[order] >= 0) & self.acts[order]])

    def _gains(self, trial: Trial, ends: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
        """What each pick adds to the value if the prices stay."""
        by, duals = trial.solved_by, trial.answer.duals
        if by is None or duals is None or not ends:
            return np.zeros(self.uncertainty.contingencies)
        reduced = (by.cost - duals @ by.lean.problem.matrix)[self._columns]
        reduced[np.abs(reduced) <= by.highs.dual_tolerance] = 0
        off, on = (np.where(reduced > 0, low, high) for low, high in ends)
        return self._by_contingency(reduced * (on - off))

    def _by_contingency(self, by_column: Iterable[float]) -> np.ndarray:
        by_switch = np.bincount(self._switches, np.asarray(by_column), self.uncertainty.switches)
        return by_switch @ self.uncertainty.turns_on

    def _bounds_off_and_on(self, x: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Of the columns that switches bound. What is unbounded counts as large."""
        lean, found = self.recourse.relaxation.lean, []
        for value in (0, 1):
            bounds: Bounds = lean.crossing_bounds(x, np.full(self.uncertainty.switches, value))
            sides = np.concatenate([bounds.lower, bounds.upper, bounds.row_lower])
            large = np.abs(sides[np.isfinite(sides)]).max(initial=1)
            low, high = (
                each[self._columns].clip(-large, large) for each in (bounds.lower, bounds.upper)
            )
            found.append((low, high))
        return found
