"""What happens by chance in a batch of years: scenarios, failures, repairs and load noise."""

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
from energyplan.studies.reliability.calendar import MOST_INTERVALS, Calendar


@dataclass(frozen=True)
class Fleet:
    """The assets in service that can fail."""

    names: list[str]
    units: np.ndarray
    up_hours: np.ndarray  # the mean time from a repair to the next failure
    down_hours: np.ndarray

    @classmethod
    def of(cls, assets: xr.Dataset, calendar: Calendar) -> "Fleet":
        """From the assets of one year."""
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
        """How many to expect of each asset in a year, counting each unit's first state as one."""
        cycles = calendar.year_ticks * calendar.tick_hours / (self.up_hours + self.down_hours)
        return self.units * (1 + 2 * cycles)


@dataclass(frozen=True)
class History:
    """Years laid end to end, and cut into intervals in which nothing changes.

    A spell is a run of intervals with the same units down.
    """

    first: np.ndarray  # each year's first interval, and then the number of intervals
    scenario: np.ndarray  # of each year
    # By interval:
    hours: np.ndarray
    step: np.ndarray  # the calendar step, counted through all the years
    opens_period: np.ndarray
    spell: np.ndarray
    # By step:
    moment: np.ndarray  # numbered through all scenarios
    noise: dict[int, np.ndarray]  # the position of a load to the factor on its demand
    # By asset of the fleet and spell:
    down: np.ndarray


def quiet_history(case: Case, calendar: Calendar, fleet: Fleet) -> History:
    """One year for each scenario, with no failure and no noise."""
    scenarios = np.arange(case.time.sizes["scenario"])
    no_changes = [(np.zeros(0, int), np.zeros(0, int))] * len(fleet.names)
    return _laid_out(case, calendar, scenarios, no_changes, {})


def drawn_history(
    case: Case, calendar: Calendar, fleet: Fleet, years: int, seed: Sequence[int]
) -> History:
    """Each asset and load has a random stream of its own, so that plans meet the same luck."""

    def stream(name: str) -> np.random.Generator:
        digest = hashlib.sha256(name.encode(errors="replace")).digest()
        return np.random.default_rng([*seed, int.from_bytes(digest[:8])])

    odds = case.time.probability.values
    scenarios = stream("").choice(len(odds), years, p=odds / odds.sum())
    changes = [
        _changes(stream(name), calendar, years, int(units), up, down)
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
            draws = stream(name).standard_normal(years * len(calendar.moment), np.float32)
            noise[position] = np.maximum(1 + np.float32(deviation) * draws, 0)
    return _laid_out(case, calendar, scenarios, changes, noise)


def _changes(
    random: np.random.Generator,
    calendar: Calendar,
    years: int,
    units: int,
    up_hours: float,
    down_hours: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The ticks at which a unit goes down (1) or up (-1). Each year starts in the steady state."""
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


def _laid_out(
    case: Case,
    calendar: Calendar,
    scenarios: np.ndarray,
    changes: list[tuple[np.ndarray, np.ndarray]],
    noise: dict[int, np.ndarray],
) -> History:
    end = len(scenarios) * calendar.year_ticks
    spells = np.unique(np.concatenate([[0, end], *(ticks for ticks, _ in changes)]))
    down = np.zeros((len(changes), len(spells) - 1), np.int32)
    for row, (ticks, signs) in enumerate(changes):
        down[row] = np.bincount(np.searchsorted(spells, ticks), signs, len(spells)).cumsum()[:-1]
    inside = spells[spells % calendar.slot_ticks > 0]
    edges = np.insert(
        np.arange(0, end + 1, calendar.slot_ticks), inside // calendar.slot_ticks + 1, inside
    )
    period_ticks = calendar.period_steps * calendar.step_ticks
    opens_period = np.zeros(len(edges) - 1, bool)
    opens_period[np.searchsorted(edges, np.arange(0, end, period_ticks))] = True
    moments = case.time.sizes["period"] * calendar.period_steps
    return History(
        first=np.searchsorted(edges, np.arange(0, end + 1, calendar.year_ticks)),
        scenario=scenarios,
        hours=np.diff(edges) * calendar.tick_hours,
        step=edges[:-1] // calendar.step_ticks,
        opens_period=opens_period,
        spell=np.repeat(np.arange(len(spells) - 1), np.diff(np.searchsorted(edges, spells))),
        moment=(scenarios[:, None] * moments + calendar.moment).ravel(),
        noise=noise,
        down=down,
    )
