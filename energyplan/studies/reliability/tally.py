"""Sums over simulated years, from which means and standard errors follow."""

from dataclasses import dataclass

import numpy as np

from energyplan.studies.reliability.history import History

INDICES = ("eens", "lole", "lolf")


@dataclass(frozen=True)
class Tally:
    years: int
    mean: np.ndarray  # by index and carrier
    squares: np.ndarray  # the sum of squared distances from the mean
    years_short: np.ndarray  # by carrier: years with any shedding
    loss: np.ndarray  # by cause and carrier: the energy of all the years

    @classmethod
    def of(
        cls, history: History, shed: np.ndarray, weight: np.ndarray, loss: np.ndarray
    ) -> "Tally":
        """`weight` says how often each interval counts."""
        first, last = history.first[:-1], history.first[1:] - 1
        by_year = np.zeros((len(INDICES), len(shed), len(first)))
        for carrier, power in enumerate(shed):
            short = np.flatnonzero(power)
            year = np.searchsorted(first, short, "right") - 1
            hours = history.hours[short] * weight[short]
            # A year's end stands for the time before its start, so that no occasion counts twice.
            begins = power[np.where(short == first[year], last[year], short - 1)] == 0
            for index, amount in enumerate((power[short] * hours, hours, begins * weight[short])):
                by_year[index, carrier] = np.bincount(year, amount, len(first))
        _, lole, lolf = by_year
        lolf[(lolf == 0) & (lole > 0)] = 1  # short all year
        mean = by_year.mean(axis=2)
        squares = ((by_year - mean[..., None]) ** 2).sum(axis=2)
        return cls(len(first), mean, squares, np.count_nonzero(lole, axis=1), loss)

    def __add__(self, other: "Tally") -> "Tally":
        years, step = self.years + other.years, other.mean - self.mean
        return Tally(
            years,
            self.mean + step * other.years / years,
            self.squares + other.squares + step**2 * self.years * other.years / years,
            self.years_short + other.years_short,
            self.loss + other.loss,
        )

    @property
    def error(self) -> np.ndarray:
        """The standard error of each mean. One year gives none."""
        if self.years < 2:
            return np.full(self.mean.shape, np.nan)
        error = np.sqrt(self.squares / (self.years - 1) / self.years)
        return np.where(error > 1e-12 * self.mean, error, 0)
