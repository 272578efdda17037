"""Computes the reliability indices of simulated years, and attributes losses to failed assets."""

from dataclasses import dataclass

import numpy as np

from energyplan.studies.reliability.dispatcher import Dispatcher, States
from energyplan.studies.reliability.history import Fleet, History
from energyplan.studies.reliability.operation import Operation

INDICES = ("eens", "lole", "lolf")

_TRIAL_CELLS = 2_000_000  # in the trials of one round


@dataclass(frozen=True)
class Tally:
    """Holds the statistics of some simulated years, from which standard errors follow."""

    years: int
    mean: np.ndarray  # by index and carrier
    squares: np.ndarray  # the sum of squared distances from the mean
    years_short: np.ndarray  # by carrier: years with any shedding
    loss: np.ndarray  # by cause and carrier: the energy of all the years

    @classmethod
    def of(
        cls, history: History, shed: np.ndarray, weight: np.ndarray, loss: np.ndarray
    ) -> "Tally":
        """Tallies one batch. `weight` says how often each interval counts."""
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
        """Pools two tallies by the pairwise update of Chan, Golub and LeVeque (1983)."""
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
        """Returns the standard error of each mean, or NaN if there is only one year."""
        if self.years < 2:
            return np.full(self.mean.shape, np.nan)
        error = np.sqrt(self.squares / (self.years - 1) / self.years)
        return np.where(error > 1e-12 * self.mean, error, 0)


def loss_by_cause(
    dispatcher: Dispatcher, fleet: Fleet, operation: Operation, hours: np.ndarray
) -> np.ndarray:
    """Returns the energy shed by cause and carrier.

    The causes are the fleet's assets and, last, no failure at all. That one gets what would be shed
    even with every asset in service. The rest goes to the failed assets in proportion to what
    repairing each alone would save, or evenly if no single repair would help.
    """
    history, problem, assets = dispatcher.history, dispatcher.problem, len(fleet.names)
    loss = np.zeros((assets + 1, len(problem.carriers)))
    short = np.flatnonzero(operation.shed.any(axis=0))
    assets_down = np.count_nonzero(history.down, axis=0)
    failed = assets_down[history.state[short]] > 0
    loss[-1] = operation.shed[:, short[~failed]] @ hours[short[~failed]]
    short = short[failed]
    width = (assets + problem.parameters) * assets_down.max()
    size = max(_TRIAL_CELLS // max(int(width), 1), 1)
    intact = States.of(np.zeros((assets, 1), history.down.dtype), fleet, problem)
    for some in (short[at : at + size] for at in range(0, len(short), size)):
        shed, levels = operation.shed[:, some], operation.before[:, some]
        anyway = dispatcher.dispatch(some, intact, np.zeros(len(some), int), levels)[0]
        anyway = np.minimum(anyway, shed)
        loss[-1] += anyway @ hours[some]

        down = history.down[:, history.state[some]]
        asset, interval = np.nonzero(down)
        trials, repaired = np.arange(len(asset)), down[:, interval]
        repaired[asset, trials] = 0
        states = States.of(repaired, fleet, problem)
        left = dispatcher.dispatch(some[interval], states, trials, levels[:, interval])[0]
        for carrier, added in enumerate((shed - anyway) * hours[some]):
            own = shed[carrier, interval]
            saved = np.where(left[carrier] < own * (1 - 1e-6), own - left[carrier], 0)
            saved = np.where(np.bincount(interval, saved)[interval] > 0, saved, 1)
            share = saved / np.bincount(interval, saved)[interval]
            loss[:-1, carrier] += np.bincount(asset, share * added[interval], assets)
    return loss
