"""Rows that hold only while a yes/no switch has a given value. An adversary sets the switches."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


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
