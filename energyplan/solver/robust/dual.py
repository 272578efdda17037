"""The adversary's problem as a dual MILP, made from the dual of the recourse's inequalities.

A realisation costs more than a target if and only if the recourse, with its cost held to that
target, is infeasible. By Farkas' lemma, multipliers then exist that add the inequalities up to
0 ≥ a positive number. Those can be scaled at will, so bounding them by 1 loses no realisation: no
bound on prices has to be guessed, and a maximum of 0 is a proof.

Alone, that problem has a hopeless relaxation. With the copies of copies.py, the relaxation is the
worst cost of a rule that reacts to each time step's own switches, which is itself an upper bound.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from energyplan.solver.problem import Problem
from energyplan.solver.robust.assembly import Assembly
from energyplan.solver.robust.copies import Multipliers, add_copies
from energyplan.solver.robust.inequalities import Inequalities
from energyplan.solver.twostage.uncertainty import Realisation, UncertaintySet

_USUAL_SIDE = 10.0  # after scaling, so that tolerances mean the same in any unit


class Dual:
    """A realisation must beat each of several recourses: one for each pattern of the integers."""

    def __init__(self, recourses: Sequence[Inequalities], uncertainty: UncertaintySet) -> None:
        self.recourses = recourses
        acting = np.unique(np.concatenate([each.switch for each in recourses]))
        self._acting = acting[acting >= 0]
        self.contingencies = uncertainty.contingencies_of(self._acting)
        self._switches = np.flatnonzero(uncertainty.switched(self.contingencies))
        self.uncertainty = uncertainty.only(self._switches, self.contingencies)
        sides = np.abs(np.concatenate([each.side for each in recourses]))
        flow = recourses[0].flow  # sides far from it are rounding, or stand for no limit
        sides = sides[(sides > 1e-6 * flow) & (sides < 100 * flow)]
        self._size = (float(np.median(sides)) if sides.size else flow) / _USUAL_SIDE
        self._price = max(np.abs(each.cost).max(initial=0) for each in recourses) or 1.0

    @property
    def money(self) -> float:
        """What one unit of the objective stands for."""
        return self._size * self._price

    @property
    def size(self) -> int:
        """About its number of columns."""
        at_once = len(self._acting) / max(1, len(np.unique(self.uncertainty.time_step)))
        return int(sum(len(each.side) for each in self.recourses) * (1 + at_once))

    def problem(
        self, target: float | None, excluded: Sequence[Realisation] = (), penalty: float = 0
    ) -> Problem:
        """Makes the dual MILP, whose first columns are the contingencies.

        Without a target, its value is the worst cost: relaxed, or exact if a `penalty` is known to
        bound the multipliers.
        """
        assembly, uncertainty = Assembly(), self.uncertainty
        contingencies = assembly.columns(uncertainty.contingencies, 0, 1)
        value = assembly.columns(1, -np.inf, np.inf)
        assembly.rows(-np.inf, uncertainty.limits, (uncertainty.rules, contingencies))
        for realisation in excluded:
            inside = np.isin(self.contingencies, realisation)
            assembly.rows(
                -np.inf, inside.sum() - 1, (np.where(inside, 1.0, -1.0)[None], contingencies)
            )
        for recourse in self.recourses:
            self._add_recourse(assembly, recourse, contingencies, value, target, penalty)
        problem = assembly.maximising(int(value[0]), contingencies)
        return problem.relaxed() if target is None and not penalty else problem

    def realisation(self, x: np.ndarray) -> Realisation:
        """Reads the realisation from a solution of that problem."""
        return tuple(self.contingencies[x[: len(self.contingencies)] > 0.5].tolist())

    def _add_recourse(
        self,
        assembly: Assembly,
        recourse: Inequalities,
        contingencies: np.ndarray,
        value: np.ndarray,
        target: float | None,
        penalty: float,
    ) -> None:
        """The last inequality holds the cost to the target; its multiplier is the `scale`."""
        matrix = sparse.vstack([recourse.matrix, -recourse.cost[None] / self._price], format="csr")
        side = np.append(recourse.side / self._size, (recourse.offset - (target or 0)) / self.money)
        signed, switch = np.append(recourse.signed, True), np.append(recourse.switch, -1)
        switch = np.where(switch >= 0, np.searchsorted(self._switches, switch), -1)
        holds_if_on = np.append(recourse.value, False)
        lower, upper = np.where(signed, 0, -np.inf), np.full(len(side), np.inf)
        lower[-1], upper[-1] = 1 if target is None else 0, 1
        multipliers = assembly.columns(len(side), lower, upper)
        assembly.rows(0, 0, (matrix.T, multipliers))
        assembly.rows(0, np.inf, (side[None], multipliers), (-np.ones((1, 1)), value))
        turns_on, scaled_contingencies = sparse.csr_array(self.uncertainty.turns_on), contingencies
        if target is not None:
            scaled_contingencies = self._add_scaled_contingencies(
                assembly, contingencies, multipliers[-1:]
            )
        if target is not None or penalty:
            conditional = np.flatnonzero(switch >= 0)
            sign = np.where(holds_if_on[conditional], -1.0, 1.0)
            assembly.rows(
                -np.inf,
                np.where(sign > 0, 1, 0),
                (sparse.eye_array(len(conditional)) / (penalty or 1), multipliers[conditional]),
                (sparse.diags_array(sign) @ turns_on[switch[conditional]], contingencies),
            )

        if not penalty:
            dual = Multipliers(
                multipliers, matrix.tocsc(), signed, switch, holds_if_on, recourse.time_step
            )
            add_copies(assembly, dual, self.uncertainty, scaled_contingencies)

    def _add_scaled_contingencies(
        self, assembly: Assembly, contingencies: np.ndarray, scale: np.ndarray
    ) -> np.ndarray:
        uncertainty = self.uncertainty
        scaled, same = (
            assembly.columns(len(contingencies), 0, 1),
            sparse.eye_array(len(contingencies)),
        )
        ones = np.ones((len(contingencies), 1))
        assembly.rows(
            -np.inf, 0, (uncertainty.rules, scaled), (-uncertainty.limits[:, None], scale)
        )
        assembly.rows(-np.inf, 0, (same, scaled), (-same, contingencies))
        assembly.rows(-np.inf, 0, (same, scaled), (-ones, scale))
        assembly.rows(-np.inf, 1, (ones, scale), (-same, scaled), (same, contingencies))
        return scaled
