"""Samples what happens in a batch of years: scenarios, failures, repairs and load noise.

Each unit is a two-state Markov process, with exponential times to failure and to repair. This is
the state duration sampling of Billinton and Li (1994).
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from energyplan.case import limits
from energyplan.case.case import Case
from energyplan.case.findings import InputError, quote
from energyplan.case.sections.vulnerability import YEAR_HOURS

MOST_INTERVALS = 2_000_000  # in one simulated year
_TICKS_AN_HOUR = 64  # at least; failures and repairs fall on ticks


@dataclass(frozen=True)
class Calendar:
    """Lists the steps of a calendar year in order, on a clock that counts whole ticks.

    A snapshot is one step of one typical period. Snapshots are numbered period by period.
    """

    snapshot: np.ndarray  # of each calendar step
    weight: np.ndarray  # how often each calendar step counts: 1, unless a weight is not whole
    period_steps: int
    slots: int  # a step is dispatched in this many equal parts
    slot_ticks: int
    tick_hours: float

    @classmethod
    def of(cls, case: Case) -> "Calendar":
        time = case.time
        steps, hours, weights = time.sizes["step"], float(time.step_hours), time.weight.values
        # A store that runs empty early in a long step must not count as short for all of it.
        slots = math.ceil(hours) if case.storages.sizes["storage"] else 1
        counts = np.maximum(weights.round(), 1)
        if (intervals := counts.sum() * steps * slots) > MOST_INTERVALS:
            raise InputError(
                f"a year of this case has {intervals:,.0f} steps to simulate, over the limit of"
                f" {MOST_INTERVALS:,}; check time.periods and time.step_hours"
            )
        if time.sizes["calendar"]:
            periods = time.get_index("period").get_indexer(time.sequence.values)
            counts = np.bincount(periods, minlength=len(weights))  # It may span several years.
        else:
            periods = np.repeat(np.arange(len(weights)), counts.astype(int))
        snapshot = (periods[:, None] * steps + np.arange(steps)).ravel()
        slot_ticks = math.ceil(max(hours / slots, 1) * _TICKS_AN_HOUR)
        weight = np.repeat((weights / counts)[periods], steps)
        return cls(snapshot, weight, steps, slots, slot_ticks, hours / slots / slot_ticks)

    @property
    def step_ticks(self) -> int:
        return self.slots * self.slot_ticks

    @property
    def year_ticks(self) -> int:
        return len(self.snapshot) * self.step_ticks

    @property
    def year_hours(self) -> float:
        return float(self.weight.sum() * self.step_ticks * self.tick_hours)


@dataclass(frozen=True)
class Fleet:
    """Holds the failure data of the assets that are in service and can fail."""

    names: list[str]
    units: np.ndarray
    up_hours: np.ndarray  # the mean time from a repair to the next failure
    down_hours: np.ndarray

    @classmethod
    def of(cls, assets: xr.Dataset, calendar: Calendar) -> "Fleet":
        """Selects the fleet from the assets of one year."""
        failing = assets.isel(asset=((assets.failure_rate > 0) & (assets.most > 0)).values)
        size = failing.unit_size
        units = (failing.most / size.where(size > 0)).round().fillna(1).values
        names = failing.asset.values.tolist()
        fleet = cls(
            names, units, YEAR_HOURS / failing.failure_rate.values, failing.repair_hours.values
        )
        if (changes := fleet.changes(calendar)).sum() > MOST_INTERVALS:
            raise InputError(
                f"a year would have {changes.sum():,.0f} failures and repairs, over the limit of"
                f" {MOST_INTERVALS:,}; check the failure and unit_size of"
                f" {quote(names[changes.argmax()])}"
            )
        # The state of every asset is kept from each change to the next.
        if (during := (changes - units).sum()) * len(names) > limits.CASE_ENTRY_STEPS:
            raise InputError(
                f"a year would have {during:,.0f} failures and repairs among {len(names):,} assets,"
                f" and their product is over the limit of {limits.CASE_ENTRY_STEPS:,}; check the"
                f" failure and unit_size of {quote(names[changes.argmax()])}"
            )
        return fleet

    def changes(self, calendar: Calendar) -> np.ndarray:
        """Returns each asset's expected transitions a year, and one for each unit's first state."""
        cycles = calendar.year_ticks * calendar.tick_hours / (self.up_hours + self.down_hours)
        return self.units * (1 + 2 * cycles)


@dataclass(frozen=True)
class History:
    """Holds consecutive years, cut into intervals in which nothing changes.

    A state is a run of intervals with the same units down.
    """

    first: np.ndarray  # each year's first interval, and then the number of intervals
    scenario: np.ndarray  # of each year
    # By interval:
    hours: np.ndarray
    step: np.ndarray  # the calendar step, counted through all the years
    opens_period: np.ndarray
    state: np.ndarray
    # By step:
    snapshot: np.ndarray  # numbered through all scenarios
    noise: dict[int, np.ndarray]  # the position of a load to the factor on its demand
    # By asset of the fleet and state:
    down: np.ndarray


def failure_free_history(case: Case, calendar: Calendar, fleet: Fleet) -> History:
    """Returns one year for each scenario, with no failure and no noise."""
    scenarios = np.arange(case.time.sizes["scenario"])
    no_changes = [(np.zeros(0, int), np.zeros(0, int))] * len(fleet.names)
    return _history(case, calendar, scenarios, no_changes, {})


def sampled_history(
    case: Case, calendar: Calendar, fleet: Fleet, years: int, seed: Sequence[int]
) -> History:
    """Samples the years with common random numbers, so that two plans meet the same failures.

    To that end, each asset and load has a random stream of its own, seeded by its name.
    """

    def stream(name: str) -> np.random.Generator:
        digest = hashlib.sha256(name.encode(errors="replace")).digest()
        return np.random.default_rng([*seed, int.from_bytes(digest[:8])])

    probability = case.time.probability.values
    scenarios = stream("").choice(len(probability), years, p=probability / probability.sum())
    changes = [
        _transitions(stream(name), calendar, years, int(units), up, down)
        for name, units, up, down in zip(
            fleet.names, fleet.units, fleet.up_hours, fleet.down_hours, strict=True
        )
    ]
    noise = {}
    for position, deviation in enumerate(
        case.reliability.get("load_noise", xr.DataArray([])).values
    ):
        if deviation:
            name = str(case.loads["load"].values[position])
            draws = stream(name).standard_normal(years * len(calendar.snapshot), np.float32)
            noise[position] = np.maximum(1 + np.float32(deviation) * draws, 0)
    return _history(case, calendar, scenarios, changes, noise)


def _transitions(
    random: np.random.Generator,
    calendar: Calendar,
    years: int,
    units: int,
    up_hours: float,
    down_hours: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Samples the ticks at which a unit fails (1) or is repaired (-1).

    Each year starts in the steady state.
    """
    span, chains = calendar.year_ticks, years * units
    up, down = up_hours / calendar.tick_hours, down_hours / calendar.tick_hours
    starts_down = random.random((chains, 1)) < down / (up + down)
    cycles = math.ceil(span / (up + down))
    means = np.tile(np.where(starts_down, [down, up], [up, down]), cycles)
    ends = [np.zeros((chains, 1))]
    while ends[-1][:, -1].min() < span:
        ends.append(ends[-1][:, -1:] + random.exponential(means).cumsum(axis=1))
    ticks = np.minimum(np.hstack(ends), span).round().astype(np.int64)
    is_down = (np.arange(ticks.shape[1] - 1) % 2 == 0) == starts_down
    is_down &= ticks[:, :-1] < ticks[:, 1:]
    ticks += np.repeat(np.arange(years) * span, units)[:, None]
    failures, repairs = ticks[:, :-1][is_down], ticks[:, 1:][is_down]
    return np.concatenate([failures, repairs]), np.repeat([1, -1], len(failures))


def _history(
    case: Case,
    calendar: Calendar,
    scenarios: np.ndarray,
    changes: list[tuple[np.ndarray, np.ndarray]],
    noise: dict[int, np.ndarray],
) -> History:
    end = len(scenarios) * calendar.year_ticks
    state_edges = np.unique(np.concatenate([[0, end], *(ticks for ticks, _ in changes)]))
    down = np.zeros((len(changes), len(state_edges) - 1), np.int32)
    for row, (ticks, signs) in enumerate(changes):
        down[row] = np.bincount(
            np.searchsorted(state_edges, ticks), signs, len(state_edges)
        ).cumsum()[:-1]
    inside = state_edges[state_edges % calendar.slot_ticks > 0]
    edges = np.insert(
        np.arange(0, end + 1, calendar.slot_ticks), inside // calendar.slot_ticks + 1, inside
    )
    period_ticks = calendar.period_steps * calendar.step_ticks
    opens_period = np.zeros(len(edges) - 1, bool)
    opens_period[np.searchsorted(edges, np.arange(0, end, period_ticks))] = True
    snapshots = case.time.sizes["period"] * calendar.period_steps
    return History(
        first=np.searchsorted(edges, np.arange(0, end + 1, calendar.year_ticks)),
        scenario=scenarios,
        hours=np.diff(edges) * calendar.tick_hours,
        step=edges[:-1] // calendar.step_ticks,
        opens_period=opens_period,
        state=np.repeat(
            np.arange(len(state_edges) - 1), np.diff(np.searchsorted(edges, state_edges))
        ),
        snapshot=(scenarios[:, None] * snapshots + calendar.snapshot).ravel(),
        noise=noise,
        down=down,
    )
