"""Finds bad cases cheaply, by going back and forth between prices and the best reply to them.

It proves nothing about the cases that it does not try.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from energyplan.solver.lp.lean import Bounds
from energyplan.solver.robust.recourse import Recourse, Trial
from energyplan.solver.twostage.uncertainty import Choices, Picks


class Hunt:
    """For the plan that the recourse has now."""

    def __init__(self, recourse: Recourse, choices: Choices) -> None:
        self.recourse, self.choices = recourse, choices
        self.trials: dict[Picks, Trial] = {}
        lean, conditions = recourse.relaxation.lean, recourse.block.problem.conditions
        switch_of_row = np.full(recourse.block.problem.rows, -1)
        switch_of_row[conditions.rows] = conditions.switch
        bounding = switch_of_row[lean.single_rows] >= 0
        self._columns, first, owner = np.unique(lean.column[bounding], True, True)
        self._switches = switch_of_row[lean.single_rows][bounding][first]
        self._ends = self._bounds_off_and_on(recourse.x)
        # Of picks that cost the same, the one that takes most away says most about the plan.
        self._stress = np.zeros(choices.picks)
        if self._ends:
            (low, high), (new_low, new_high) = self._ends
            self._stress = self._by_pick(np.abs(low - new_low) + np.abs(high - new_high))
        # What a switch does to a longer row, or to a column that it shares, is not so plain.
        single = switch_of_row[lean.single_rows][bounding]
        shared = lean.column[bounding][single != self._switches[owner]]
        unclear = [switch_of_row[lean.core_rows], single[np.isin(lean.column[bounding], shared)]]
        on_rows = np.bincount(np.concatenate(unclear) + 1, minlength=choices.switches + 1)
        self.acts = (self._stress > 0) | (on_rows[1:] @ choices.turns_on > 0)

    @property
    def ranking(self) -> list[Picks]:
        """The cases tried, the worst first."""

        def badness(picks: Picks) -> tuple[bool, float, float]:
            failed, value = self.trials[picks].rank
            return (
                failed,
                float(f"{value:.11g}") if abs(value) > 1e-7 else 0,
                self._stress[list(picks)].sum(),
            )

        return sorted(self.trials, key=badness, reverse=True)

    def climb(self, picks: Picks, cases: int = 4) -> None:
        picks = tuple(pick for pick in picks if self.acts[pick])
        for _ in range(cases):
            if picks in self.trials:
                return
            trial = self.trials[picks] = self.recourse.relaxed(self.choices.switched(picks))
            picks = self._reply(trial)

    def probe(self) -> None:
        """Turns each family on at all moments, which shows when it is missed most."""
        choices = self.choices
        for family in np.unique(choices.family[self.acts]):
            own = np.flatnonzero((choices.family == family) & self.acts)
            if len(own) == 1:
                self.climb(choices.greedy(own))
                continue
            trial = self.recourse.relaxed(choices.switched(own))
            gains = self._gains(trial, self._ends)
            if gains[own].max() > 0 or not self._stress[own].any():
                self.climb(choices.greedy(own[np.argsort(-gains[own], kind="stable")]))

    def twin_cuts(self, picks: Picks) -> Iterator[tuple[float, np.ndarray]]:
        """The case's prices bound every other case too. Without cuts for those in which another
        family takes the place of its worst, the master would dodge it by building a near twin."""
        trial, choices, block = self.trials[picks], self.choices, self.recourse.block
        by, x = trial.solved_by, self.recourse.x
        if not picks or by is None or trial.answer.duals is None:
            return
        ample = np.where(
            np.isfinite(block.link_upper), block.link_upper, x + np.abs(x).max(initial=1)
        )
        worst = picks[int(self._gains(trial, self._ends)[list(picks)].argmax())]
        gains = self._gains(trial, self._bounds_off_and_on(ample))
        others = [pick for pick in picks if pick != worst]
        for twin in np.flatnonzero((choices.moment == choices.moment[worst]) & (gains > 0)):
            if twin in picks:
                continue
            case = choices.greedy(np.array([twin, *others]))
            if (bounds := by.lean.bounds(x, choices.switched(case))) is not None:
                constant, slope = by.lean.cut(
                    trial.answer.duals, by.cost, bounds, by.highs.dual_tolerance
                )
                if np.isfinite(constant):
                    yield constant, slope

    def _reply(self, trial: Trial) -> Picks:
        gains = self._gains(trial, self._ends)
        order = np.lexsort((-self._stress, -gains))
        return self.choices.greedy(order[(gains[order] >= 0) & self.acts[order]])

    def _gains(self, trial: Trial, ends: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
        """What each pick adds to the value if the prices stay."""
        by, duals = trial.solved_by, trial.answer.duals
        if by is None or duals is None or not ends:
            return np.zeros(self.choices.picks)
        reduced = (by.cost - duals @ by.lean.problem.matrix)[self._columns]
        reduced[np.abs(reduced) <= by.highs.dual_tolerance] = 0
        off, on = (np.where(reduced > 0, low, high) for low, high in ends)
        return self._by_pick(reduced * (on - off))

    def _by_pick(self, by_column: Iterable[float]) -> np.ndarray:
        by_switch = np.bincount(self._switches, np.asarray(by_column), self.choices.switches)
        return by_switch @ self.choices.turns_on

    def _bounds_off_and_on(self, x: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Of the columns that switches bound. What is unbounded counts as large."""
        lean, found = self.recourse.relaxation.lean, []
        for value in (0, 1):
            bounds: Bounds = lean.crossing_bounds(x, np.full(self.choices.switches, value))
            sides = np.concatenate([bounds.lower, bounds.upper, bounds.row_lower])
            large = np.abs(sides[np.isfinite(sides)]).max(initial=1)
            low, high = (
                each[self._columns].clip(-large, large) for each in (bounds.lower, bounds.upper)
            )
            found.append((low, high))
        return found
