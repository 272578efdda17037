"""A mixed-integer linear problem as arrays, and an answer to one."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy import sparse

from energyplan.solver.nonlinear.curves import Curves
from energyplan.solver.nonlinear.ratios import Ratios


@dataclass(frozen=True)
class Conditions:
    """One entry for each conditional row."""

    rows: np.ndarray
    switch: np.ndarray
    value: np.ndarray

    @classmethod
    def none(cls) -> Conditions:
        return cls(np.zeros(0, int), np.zeros(0, int), np.zeros(0, bool))

    def __len__(self) -> int:
        return len(self.rows)

    def within(self, rows: np.ndarray) -> Conditions:
        """Those on these rows, which are rising, numbered as they are among them."""
        if not len(self) or not len(rows):
            return Conditions.none()
        position = np.searchsorted(rows, self.rows).clip(max=len(rows) - 1)
        kept = rows[position] == self.rows
        return Conditions(position[kept], self.switch[kept], self.value[kept])

    def released(self, switches: np.ndarray) -> np.ndarray:
        """The rows that do not hold. A switch at -1 is undecided, and releases none."""
        return self.rows[switches[self.switch] == ~self.value]


Status = Literal["optimal", "limit", "infeasible", "unbounded"]
BOUND_TOLERANCE = (
    1e-6  # relative; HiGHS meets each row and each reduced cost to about a tenth of it
)


class SolverError(Exception):
    """HiGHS failed for a reason other than the problem being infeasible or unbounded."""


class FalseBoundError(SolverError):
    """A lower bound is above the cost of a plan, so some step of its proof is wrong."""


@dataclass(frozen=True)
class Problem:
    """Minimise cost·x + offset, with row_lower ≤ matrix x ≤ row_upper and lower ≤ x ≤ upper."""

    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    offset: float = 0.0
    curves: Curves = field(default_factory=Curves.none)
    conditions: Conditions = field(default_factory=Conditions.none)
    ratios: Ratios = field(default_factory=Ratios.none)

    @property
    def rows(self) -> int:
        return len(self.row_lower)

    @property
    def columns(self) -> int:
        return len(self.cost)

    def objective(self, x: np.ndarray) -> float:
        return float(self.cost @ x + self.offset)

    def turnover(self, x: np.ndarray) -> float:
        """The sum of the objective's terms without their signs."""
        return float(np.abs(self.cost) @ np.abs(x) + abs(self.offset))

    def violation(self, x: np.ndarray) -> float:
        """The most by which x breaks a row, relative to the size of that row's terms."""
        activity = self.matrix @ x
        excess = np.maximum(self.row_lower - activity, activity - self.row_upper)
        return float(np.max(excess / (1 + abs(self.matrix) @ np.abs(x)), initial=0))

    def relaxed(self) -> Problem:
        return replace(self, integer=np.zeros(self.columns, bool))

    def without_rows(self, rows: np.ndarray) -> Problem:
        """They keep their places, but bound nothing."""
        lower, upper = self.row_lower.copy(), self.row_upper.copy()
        lower[rows], upper[rows] = -np.inf, np.inf
        return replace(self, row_lower=lower, row_upper=upper)

    def under(self, switches: np.ndarray | None) -> Problem:
        """The plain problem that these values of the switches leave."""
        if switches is None:
            return self
        plain = replace(self, conditions=Conditions.none())
        return plain.without_rows(self.conditions.released(switches))

    def with_bounds(
        self, columns: np.ndarray, lower: np.ndarray | float, upper: np.ndarray | float
    ) -> Problem:
        new_lower, new_upper = self.lower.copy(), self.upper.copy()
        new_lower[columns], new_upper[columns] = lower, upper
        return replace(self, lower=new_lower, upper=new_upper)

    def with_integers_fixed(self, x: np.ndarray) -> Problem:
        whole = np.round(x[self.integer])
        return self.with_bounds(self.integer, whole, whole).relaxed()

    def with_columns(
        self,
        cost: np.ndarray,
        lower: np.ndarray | float = 0,
        upper: np.ndarray | float = np.inf,
        integer: np.ndarray | bool = False,
        entries: sparse.sparray | None = None,
    ) -> Problem:
        def appended(old: np.ndarray, new: np.ndarray | float) -> np.ndarray:
            return np.concatenate([old, np.broadcast_to(new, len(cost))])

        entries = sparse.csr_array((self.rows, len(cost)) if entries is None else entries)
        return replace(
            self,
            matrix=sparse.hstack([self.matrix, entries], format="csr"),
            cost=appended(self.cost, cost),
            lower=appended(self.lower, lower),
            upper=appended(self.upper, upper),
            integer=appended(self.integer, integer),
        )

    def with_rows(
        self, entries: sparse.sparray, lower: np.ndarray | float, upper: np.ndarray | float
    ) -> Problem:
        count = entries.shape[0]
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, sparse.csr_array(entries)], format="csr"),
            row_lower=np.concatenate([self.row_lower, np.broadcast_to(lower, count)]),
            row_upper=np.concatenate([self.row_upper, np.broadcast_to(upper, count)]),
        )

    def part(self, rows: np.ndarray, columns: np.ndarray, x: np.ndarray | None = None) -> Problem:
        """These rows and columns alone, with the other columns at x, or else at 0."""
        band = self.matrix[rows]
        matrix = band[:, columns]
        rest = 0 if x is None else band @ x - matrix @ x[columns]
        return Problem(
            matrix,
            self.row_lower[rows] - rest,
            self.row_upper[rows] - rest,
            self.cost[columns],
            self.lower[columns],
            self.upper[columns],
            self.integer[columns],
            curves=self.curves.within(columns, self.columns),
            conditions=self.conditions.within(rows),
            ratios=self.ratios.within(columns, self.columns),
        )


@dataclass(frozen=True)
class Answer:
    """`x` meets every rule and costs `objective`; `bound` is proven."""

    status: Status
    x: np.ndarray | None = None
    objective: float = np.inf
    bound: float = -np.inf
    duals: np.ndarray | None = None  # of the rows, with the integers fixed

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    def judged(self, gap: float) -> Answer:
        """With the status that its own bounds earn. The bound stays as it was found."""
        status: Status = "optimal" if self.gap <= gap + 1e-9 else "limit"
        return replace(self, status=status)


def check_bound(bound: float, objective: float, size: float = 0.0) -> None:
    """Raises `FalseBoundError` if the bound is above a plan's cost by more than rounding.

    `size` is the sum of the cost's terms without their signs, where those may cancel.
    """
    if bound > objective + BOUND_TOLERANCE * max(1.0, abs(objective), size):
        raise FalseBoundError(
            f"the solver's lower bound, {bound:.10g}, is above the cost of a plan,"
            f" {objective:.10g}, so its answer is withheld; numbers of very different sizes in"
            " the case are the usual cause"
        )


def relative_gap(objective: float, bound: float) -> float:
    if not np.isfinite(objective):
        return np.inf
    return max(0.0, objective - bound) / max(1.0, abs(objective))


def entries(
    shape: tuple[int, int], *terms: tuple[np.ndarray, np.ndarray, np.ndarray | float]
) -> sparse.csr_array:
    """A matrix from (rows, columns, values) triples."""
    rows, columns, values = (
        np.concatenate(part)
        for part in zip(*(np.broadcast_arrays(*each) for each in terms), strict=True)
    )
    return sparse.csr_array((values.astype(float), (rows, columns)), shape=shape)
