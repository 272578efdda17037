"""Puts a problem together from blocks of columns and rows."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from energyplan.solver.problem import Problem


@dataclass
class Assembly:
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
        return Problem(
            matrix,
            np.concatenate(self.row_lower),
            np.concatenate(self.row_upper),
            np.where(each == column, -1.0, 0.0),
            np.concatenate(self.lower),
            np.concatenate(self.upper),
            np.isin(each, integers),
        )
