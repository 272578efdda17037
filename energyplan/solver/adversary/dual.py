"""The adversary's own problem, made from the dual of the recourse's inequalities.

A case costs more than a target if and only if the recourse, with its cost held to that target, is
infeasible. By Farkas' lemma, multipliers then exist that add the inequalities up to 0 ≥ a positive
number. Those can be scaled at will, so bounding them by 1 loses no case: no bound on prices has to
be guessed, and a maximum of 0 is a proof.

Alone, that problem has a hopeless relaxation. So each switch gets a copy of the multipliers of its
stage, which stands for their product with the switch and obeys their rules, as does the rest
(Sherali and Adams' reformulation-linearisation). The relaxation is then the worst cost of a rule
that reacts to each stage's own switches, which is itself an upper bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from energyplan.solver.adversary.inequalities import Inequalities
from energyplan.solver.choices import Choices, Picks
from energyplan.solver.problem import Problem

_USUAL_SIDE = 10.0  # after scaling, so that tolerances mean the same in any unit


@dataclass
class _Assembly:
    lower: list[np.ndarray] = field(default_factory=list)
    upper: list[np.ndarray] = field(default_factory=list)
    row_lower: list[np.ndarray] = field(default_factory=list)
    row_upper: list[np.ndarray] = field(default_factory=list)
    cells: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = field(default_factory=list)
    width: int = 0
    height: int = 0

    def columns(
        self, count: int, lower: np.ndarray | float, upper: np.ndarray | float
    ) -> np.ndarray:
        self.lower.append(np.broadcast_to(lower, count).astype(float))
        self.upper.append(np.broadcast_to(upper, count).astype(float))
        self.width += count
        return np.arange(self.width - count, self.width)

    def rows(
        self,
        lower: np.ndarray | float,
        upper: np.ndarray | float,
        *terms: tuple[sparse.sparray | np.ndarray, np.ndarray],
    ) -> None:
        """Each term is a matrix, and the columns that it multiplies."""
        count = terms[0][0].shape[0]
        for matrix, columns in terms:
            own = sparse.coo_array(matrix)
            self.cells.append((self.height + own.row, columns[own.col], own.data))
        self.row_lower.append(np.broadcast_to(lower, count).astype(float))
        self.row_upper.append(np.broadcast_to(upper, count).astype(float))
        self.height += count

    def maximising(self, column: int, integers: np.ndarray) -> Problem:
        rows, columns, values = map(np.concatenate, zip(*self.cells, strict=True))
        matrix = sparse.csr_array((values, (rows, columns)), (self.height, self.width))
        matrix.eliminate_zeros()
        each = np.arange(self.width)
        sides = map(np.concatenate, (self.row_lower, self.row_upper))
        bounds = map(np.concatenate, (self.lower, self.upper))
        return Problem(matrix, *sides, -1.0 * (each == column), *bounds, np.isin(each, integers))  # type: ignore[call-arg, arg-type]


class Dual:
    """A case must beat each of several recourses: one for each pattern of the integers."""

    def __init__(self, recourses: Sequence[Inequalities], choices: Choices) -> None:
        self.recourses = recourses
        acting = np.unique(np.concatenate([each.switch for each in recourses]))
        self._acting = acting[acting >= 0]
        self.picks = choices.picks_of(self._acting)
        self._switches = np.flatnonzero(choices.switched(self.picks))
        self.choices = choices.only(self._switches, self.picks)
        sides = np.abs(np.concatenate([each.side for each in recourses]))
        self._size = (
            float(np.median(sides[sides > 1e-6 * sides.max()])) if sides.any() else 1
        ) / _USUAL_SIDE
        self._price = max(np.abs(each.cost).max(initial=0) for each in recourses) or 1.0

    @property
    def money(self) -> float:
        """What one unit of the objective stands for."""
        return self._size * self._price

    @property
    def size(self) -> int:
        """About its number of columns."""
        at_once = len(self._acting) / max(1, len(np.unique(self.choices.stage)))
        return int(sum(len(each.side) for each in self.recourses) * (1 + at_once))

    def problem(self, target: float | None, excluded: Sequence[Picks] = ()) -> Problem:
        """Its first columns are the picks. Without a target, it is the relaxation."""
        assembly, choices = _Assembly(), self.choices
        picks = assembly.columns(choices.picks, 0, 1)
        value = assembly.columns(1, -np.inf, np.inf)
        assembly.rows(-np.inf, choices.limits, (choices.rules, picks))
        for case in excluded:
            inside = np.isin(self.picks, case)
            assembly.rows(-np.inf, inside.sum() - 1, (np.where(inside, 1.0, -1.0)[None], picks))
        for recourse in self.recourses:
            self._add_recourse(assembly, recourse, picks, value, target)
        return assembly.maximising(int(value[0]), picks[: 0 if target is None else None])

    def _add_recourse(
        self,
        assembly: _Assembly,
        recourse: Inequalities,
        picks: np.ndarray,
        value: np.ndarray,
        target: float | None,
    ) -> None:
        """The last inequality holds the cost to the target; its multiplier is the `scale`."""
        matrix = sparse.vstack([recourse.matrix, -recourse.cost[None] / self._price], format="csr")
        side = np.append(recourse.side / self._size, (recourse.offset - (target or 0)) / self.money)
        signed, switch = np.append(recourse.signed, True), np.append(recourse.switch, -1)
        switch = np.where(switch >= 0, np.searchsorted(self._switches, switch), -1)
        holds_if_on = np.append(recourse.value, False)
        lower, upper = np.where(signed, 0, -np.inf), np.full(len(side), np.inf)
        lower[-1], upper[-1] = target is None, 1
        multipliers = assembly.columns(len(side), lower, upper)
        assembly.rows(0, 0, (matrix.T, multipliers))
        assembly.rows(0, np.inf, (side[None], multipliers), (-np.ones((1, 1)), value))
        turns_on, scaled_picks = sparse.csr_array(self.choices.turns_on), picks
        if target is not None:
            scaled_picks = self._add_scaled_picks(assembly, picks, multipliers[-1:])
            conditional = np.flatnonzero(switch >= 0)
            sign = np.where(holds_if_on[conditional], -1.0, 1.0)
            assembly.rows(
                -np.inf,
                sign > 0,
                (sparse.eye_array(len(conditional)), multipliers[conditional]),
                (sparse.diags_array(sign) @ turns_on[switch[conditional]], picks),
            )

        by_column, acting = matrix.tocsc(), np.unique(switch[switch >= 0])
        for stage in np.unique(self.choices.stage[acting]):
            switches = acting[self.choices.stage[acting] == stage]
            local = by_column[:, np.flatnonzero(recourse.stage == stage)]
            own = np.flatnonzero(np.isin(switch, switches))
            rows = np.unique(np.concatenate([local.indices, own, [len(side) - 1]]))
            count, inside = len(switches), np.searchsorted(rows, own)
            cells = np.searchsorted(switches, switch[own]) * len(rows) + inside
            most = np.full(count * len(rows), np.inf)
            most[cells[~holds_if_on[own]]] = 0
            copies = assembly.columns(
                len(most), np.tile(np.where(signed[rows], 0, -np.inf), count), most
            )
            assembly.rows(0, 0, (sparse.kron(sparse.eye_array(count), local[rows].T), copies))
            same = sparse.eye_array(int(holds_if_on[own].sum()))
            on = holds_if_on[own]
            assembly.rows(0, 0, (same, multipliers[own[on]]), (-same, copies[cells[on]]))
            scales = copies[len(rows) - 1 :: len(rows)]
            assembly.rows(
                0, 0, (sparse.eye_array(count), scales), (-turns_on[switches], scaled_picks)
            )
            rules, limits = self._rules_among(switches)
            with_sign = sparse.eye_array(len(rows), format="csr")[signed[rows]]
            assembly.rows(
                0,
                np.inf,
                (sparse.kron(limits[:, None], with_sign), multipliers[rows]),
                (-sparse.kron(rules, with_sign), copies),
            )

    def _add_scaled_picks(
        self, assembly: _Assembly, picks: np.ndarray, scale: np.ndarray
    ) -> np.ndarray:
        choices = self.choices
        scaled, same = assembly.columns(len(picks), 0, 1), sparse.eye_array(len(picks))
        ones = np.ones((len(picks), 1))
        assembly.rows(-np.inf, 0, (choices.rules, scaled), (-choices.limits[:, None], scale))
        assembly.rows(-np.inf, 0, (same, scaled), (-same, picks))
        assembly.rows(-np.inf, 0, (same, scaled), (-ones, scale))
        assembly.rows(-np.inf, 1, (ones, scale), (-same, scaled), (same, picks))
        return scaled

    def _rules_among(self, switches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Those that bind these switches alone, and that each is at most 1 where none says so."""
        rules, limits = self.choices.switch_rules[:, switches], self.choices.switch_limits
        binds = np.flatnonzero(rules.sum(axis=1) > limits)
        among, limits = rules[binds].toarray(), limits[binds]
        alone = ~((among >= limits[:, None]) & (among > 0)).any(axis=0)
        return np.vstack([among, np.eye(len(switches))[alone]]), np.append(
            limits, np.ones(alone.sum())
        )
