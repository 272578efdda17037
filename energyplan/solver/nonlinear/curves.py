"""Pairs of columns tied by y = x·|x|."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

ACCURACY = 0.005  # of x, whose range is at most 1 either way


@dataclass(frozen=True)
class Curves:
    x: np.ndarray
    y: np.ndarray
    unit: np.ndarray  # what x = 1 stands for, so that curves can be compared
    group: np.ndarray  # curves of one group hang together
    # Columns that may be changed to meet the curves while all others stay. They include x and y.
    flexible: np.ndarray

    @classmethod
    def none(cls) -> Curves:
        nothing = np.zeros(0, int)
        return cls(nothing, nothing, np.zeros(0), nothing, nothing)

    @classmethod
    def joined(cls, parts: list[Curves]) -> Curves:
        whole = cls.none()
        for part in parts:
            whole = cls(
                np.append(whole.x, part.x),
                np.append(whole.y, part.y),
                np.append(whole.unit, part.unit),
                np.append(whole.group, part.group + whole.group.max(initial=-1) + 1),
                np.sort(np.append(whole.flexible, part.flexible)),
            )
        return whole

    def shifted(self, by: int) -> Curves:
        return Curves(self.x + by, self.y + by, self.unit, self.group, self.flexible + by)

    def __len__(self) -> int:
        return len(self.x)

    def within(self, columns: np.ndarray, width: int) -> Curves:
        """The curves on these columns, numbered as they are among them."""
        if not len(self):
            return self
        position = np.full(width, -1)
        position[columns] = np.arange(len(columns))
        kept, flexible = position[self.x] >= 0, position[self.flexible]
        x, y = position[self.x[kept]], position[self.y[kept]]
        return Curves(x, y, self.unit[kept], self.group[kept], flexible[flexible >= 0])

    def tolerance(self, values: np.ndarray) -> np.ndarray:
        """Tighter where even the largest of all curves stays well inside this one's range."""
        largest = np.max(np.abs(values[self.x]) * self.unit, initial=0)
        return np.maximum(ACCURACY * np.minimum(1, largest / self.unit), 1e-7)

    def implied(self, values: np.ndarray) -> np.ndarray:
        """The x that each y stands for."""
        y = values[self.y]
        return np.sign(y) * np.sqrt(np.abs(y))

    def missed(self, values: np.ndarray, share: float = 1) -> np.ndarray:
        """Which curves are off by more than this share of their tolerance."""
        return np.abs(values[self.x] - self.implied(values)) > share * self.tolerance(values)
