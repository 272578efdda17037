"""Powers of two that bring a problem's numbers to the sizes that HiGHS's tolerances are for."""

import numpy as np
from scipy import sparse

_SMALLEST_ENTRY = 1e-9  # HiGHS drops any entry up to this, with only a warning
_LARGEST_ENTRY = 1e13  # it refuses a problem with one of 1e15


def scale_of_costs(cost: np.ndarray) -> float:
    """A power of two that brings the usual cost near 64, well clear of HiGHS's tolerances."""
    sizes = np.abs(cost[cost != 0])
    if not sizes.size:
        return 1.0
    wanted = max(64 / np.median(sizes), 1e-3 / sizes.min())
    return float(2 ** np.round(np.log2(min(wanted, 1e10 / sizes.max()))))


def scale_of_rows(matrix: sparse.csr_array) -> np.ndarray:
    """Powers of two that bring rows of only large, or only small, entries to reach 1."""
    scale = np.ones(matrix.shape[0])
    filled = np.diff(matrix.indptr) > 0
    if matrix.nnz:
        sizes, starts = np.abs(matrix.data), matrix.indptr[:-1][filled]
        largest = np.maximum.reduceat(sizes, starts)
        nearest = np.clip(1, np.minimum.reduceat(sizes, starts), largest)
        nearest = np.where(largest > _LARGEST_ENTRY * nearest, largest / _LARGEST_ENTRY, nearest)
        scale[filled] = 2 ** -np.round(np.log2(np.where(nearest > 0, nearest, 1)))
    return scale


def lifts_of_rows(matrix: sparse.csr_array, row_scale: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Powers of two by which rows must be scaled further, to keep each entry that matters at x."""
    entries, lifts = matrix.tocoo(), np.ones(len(row_scale))
    sizes = np.abs(entries.data) * row_scale[entries.row]
    terms = sizes * np.abs(x[entries.col])
    dropped = (sizes <= _SMALLEST_ENTRY) & (terms > 0)
    lost, whole, count = (
        np.bincount(entries.row, each, len(lifts))[entries.row]
        for each in (terms * dropped, terms, dropped)
    )
    matters = dropped & (lost > 1e-7 + 1e-8 * whole) & (terms * count >= 1e-3 * lost)
    wanted = 2 ** np.ceil(np.log2(10 * _SMALLEST_ENTRY / sizes[matters]))
    np.maximum.at(lifts, entries.row[matters], wanted)
    return lifts
