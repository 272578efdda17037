"""Triples of columns tied by quotient = factor × top / bottom, with top ≥ 0 and bottom > 0.

Each bottom has finite bounds. A larger quotient may never lower the cost or help to meet a row, so
that a relaxation need only bound it from below.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Ratios:
    quotient: np.ndarray
    top: np.ndarray
    bottom: np.ndarray
    factor: np.ndarray

    @classmethod
    def none(cls) -> Ratios:
        nothing = np.zeros(0, int)
        return cls(nothing, nothing, nothing, np.zeros(0))

    def __len__(self) -> int:
        return len(self.quotient)

    def within(self, columns: np.ndarray, width: int) -> Ratios:
        """The ratios on these columns, numbered as they are among them."""
        if not len(self):
            return self
        position = np.full(width, -1)
        position[columns] = np.arange(len(columns))
        quotient, top, bottom = position[[self.quotient, self.top, self.bottom]]
        kept = np.minimum.reduce([quotient, top, bottom]) >= 0
        return Ratios(quotient[kept], top[kept], bottom[kept], self.factor[kept])
