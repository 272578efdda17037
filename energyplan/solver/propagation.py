"""Bounds on columns that follow from the rows and the bounds of the other columns."""

import numpy as np
from scipy import sparse

_PASSES = 5


def implied_bounds(
    matrix: sparse.csr_array,
    row_lower: np.ndarray,
    row_upper: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    entries = matrix.tocoo()
    rows, columns, values = entries.row, entries.col, entries.data
    lower, upper = lower.copy(), upper.copy()

    def others(terms: np.ndarray, infinity: float) -> np.ndarray:
        """For each entry, the sum of the other terms in its row."""
        endless = np.isinf(terms)
        finite = np.where(endless, 0, terms)
        rest = np.bincount(rows, finite, len(row_lower))[rows] - finite
        return np.where(np.bincount(rows, endless, len(row_lower))[rows] > endless, infinity, rest)

    for _ in range(_PASSES):
        ends = values * lower[columns], values * upper[columns]
        least = (row_lower[rows] - others(np.maximum(*ends), np.inf)) / values
        most = (row_upper[rows] - others(np.minimum(*ends), -np.inf)) / values
        np.maximum.at(lower, columns, np.where(values > 0, least, most))
        np.minimum.at(upper, columns, np.where(values > 0, most, least))
    return lower, upper
