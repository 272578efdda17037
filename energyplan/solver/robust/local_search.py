"""Finds bad realisations cheaply, by mountain climbing (Konno, 1976).

It alternates between the recourse's prices and the adversary's best reply to them. That proves
nothing about the realisations that it does not try.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.lp.warm import Relaxation
from energyplan.solver.robust.recourse import Recourse
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.uncertainty import Realisation, UncertaintySet

_Ranges = list[tuple[np.ndarray, np.ndarray]]  # of the switched columns, when off and when on


class LocalSearch:
    def __init__(self, recourse: Recourse, uncertainty: UncertaintySet) -> None:
        assert isinstance(recourse.lp.parametric, Block)
        self.recourse, self.uncertainty, self.block = recourse, uncertainty, recourse.lp.parametric
        self.relaxations: dict[Realisation, Relaxation] = {}
        reduced, conditions = recourse.lp.reduced, self.block.problem.conditions
        switch_of_row = np.full(self.block.problem.rows, -1)
        switch_of_row[conditions.rows] = conditions.switch
        is_switched = switch_of_row[reduced.single_rows] >= 0
        columns, switches = (
            reduced.column[is_switched],
            switch_of_row[reduced.single_rows][is_switched],
        )
        self._columns, first, owner = np.unique(columns, return_index=True, return_inverse=True)
        self._switches = switches[first]
        self._ranges = (low, high), (new_low, new_high) = self._ranges_off_and_on(recourse.x)
        # Among contingencies that cost the same, the one that takes most away says most.
        self._severity = self._by_contingency(np.abs(low - new_low) + np.abs(high - new_high))
        # What a switch does to a longer row, or to a column that it shares, is not so plain.
        shared = columns[switches != self._switches[owner]]
        unclear = np.append(switch_of_row[reduced.core_rows], switches[np.isin(columns, shared)])
        on_rows = np.bincount(unclear + 1, minlength=uncertainty.switches + 1)[1:]
        # The contingencies that can change anything under this plan.
        self.acts = (self._severity > 0) | (on_rows @ uncertainty.turns_on > 0)

    @property
    def ranking(self) -> list[Realisation]:
        """The realisations that were tried, the worst first."""

        def badness(realisation: Realisation) -> tuple[bool, float, float]:
            is_infeasible, value = self.relaxations[realisation].rank
            rounded = float(f"{value:.11g}") if abs(value) > 1e-7 else 0
            return is_infeasible, rounded, self._severity[list(realisation)].sum()

        return sorted(self.relaxations, key=badness, reverse=True)

    @property
    def worst(self) -> Realisation:
        return self.ranking[0]

    def from_starts(self, starts: Iterable[Realisation]) -> None:
        """Climbs from each of these, and then from each family where it is missed most."""
        for start in starts:
            self.climb(start)
        for family in np.unique(self.uncertainty.family[self.acts]):
            self._probe(np.flatnonzero((self.uncertainty.family == family) & self.acts))

    def climb(self, start: Realisation, steps: int = thresholds.CLIMBING_STEPS) -> None:
        realisation = tuple(each for each in start if self.acts[each])
        for _ in range(steps):
            if realisation in self.relaxations:
                return
            relaxation = self.recourse.relax(self.uncertainty.switched(realisation))
            self.relaxations[realisation] = relaxation
            realisation = self._best_reply(relaxation)

    def twin_cuts(self, realisation: Realisation) -> Iterator[tuple[float, np.ndarray]]:
        """Yields constants and slopes of cuts in which another family replaces the worst one.

        One realisation's prices bound every other. Without these cuts, the master would dodge each
        worst case by building a near twin of the unit that fails.
        """
        relaxation, uncertainty = self.relaxations[realisation], self.uncertainty
        lp, x, duals = relaxation.solved_by, self.recourse.x, relaxation.answer.duals
        if not realisation or lp is None or duals is None:
            return
        upper = self.block.link_upper
        ample = np.where(np.isfinite(upper), upper, x + np.abs(x).max(initial=1))
        worst = realisation[int(self._gains(relaxation, self._ranges)[list(realisation)].argmax())]
        gains = self._gains(relaxation, self._ranges_off_and_on(ample))
        others = [each for each in realisation if each != worst]
        for twin in np.flatnonzero((uncertainty.moment == uncertainty.moment[worst]) & (gains > 0)):
            if twin in realisation:
                continue
            switches = uncertainty.switched(uncertainty.greedy(np.array([twin, *others])))
            if (bounds := lp.reduced.bounds(x, switches)) is not None:
                cut = lp.reduced.lagrangian_bound(duals, lp.cost, bounds, lp.dual_tolerance)
                if np.isfinite(cut[0]):
                    yield cut

    def _probe(self, family: np.ndarray) -> None:
        """Turns a family on at all its moments at once, and climbs from the dearest of them."""
        if len(family) == 1:
            self.climb(self.uncertainty.greedy(family))
            return
        relaxation = self.recourse.relax(self.uncertainty.switched(family))
        gains = self._gains(relaxation, self._ranges)[family]
        if gains.max() > 0 or not self._severity[family].any():
            self.climb(self.uncertainty.greedy(family[np.argsort(-gains, kind="stable")]))

    def _best_reply(self, relaxation: Relaxation) -> Realisation:
        gains = self._gains(relaxation, self._ranges)
        order = np.lexsort((-self._severity, -gains))
        return self.uncertainty.greedy(order[(gains[order] >= 0) & self.acts[order]])

    def _gains(self, relaxation: Relaxation, ranges: _Ranges) -> np.ndarray:
        """Gives what each contingency adds to the cost if the prices stay as they are."""
        lp, duals = relaxation.solved_by, relaxation.answer.duals
        if lp is None or duals is None:
            return np.zeros(self.uncertainty.contingencies)
        reduced = (lp.cost - duals @ lp.reduced.problem.matrix)[self._columns]
        reduced[np.abs(reduced) <= lp.dual_tolerance] = 0
        off, on = (np.where(reduced > 0, low, high) for low, high in ranges)
        return self._by_contingency(reduced * (on - off))

    def _by_contingency(self, by_column: np.ndarray) -> np.ndarray:
        by_switch = np.bincount(self._switches, by_column, self.uncertainty.switches)
        return by_switch @ self.uncertainty.turns_on

    def _ranges_off_and_on(self, x: np.ndarray) -> _Ranges:
        """Gives the bounds of the switched columns. What is unbounded counts as large."""
        ranges = []
        for value in (0, 1):
            switches = np.full(self.uncertainty.switches, value)
            bounds = self.recourse.lp.reduced.crossing_bounds(x, switches)
            sides = np.concatenate([bounds.lower, bounds.upper, bounds.row_lower])
            large = np.abs(sides[np.isfinite(sides)]).max(initial=1)
            lower, upper = bounds.lower[self._columns], bounds.upper[self._columns]
            ranges.append((lower.clip(-large, large), upper.clip(-large, large)))
        return ranges
