"""Storage that runs through the calendar, at a size that grows with periods and not with hours.

The steps of a typical period describe its emptiest occurrence. Each occurrence starts an `offset`
above that, of at most the period's `spread`, and the offset decays with the standing loss.

The level at the start of a calendar period is that of an earlier `anchor` plus the gains of the
periods since. Tying each to the one before would make a long chain, which slows simplex.

Typical periods are linked by superposing a level between periods on one within them, after Kotzur
et al. (2018), "Time series aggregation for energy system design: Modeling seasonal storage".
"""

from collections.abc import Callable

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.case.formulas import retention
from energyplan.model.core.algebra import pairs, pick, places_in_runs, total_by
from energyplan.model.core.builder import Builder

# A level has a term for each kind of period since its anchor, so many kinds need many anchors.
_FEW_PERIODS = 16
_ANCHOR_SPACING = {True: 400, False: 16}


def add_seasons(
    builder: Builder,
    table: xr.Dataset,
    start: LinearExpression,
    end: LinearExpression,
    capacity: LinearExpression,
) -> tuple[LinearExpression, Callable[[], LinearExpression]]:
    """Links the periods of seasonal storages through the calendar.

    Returns how far the fullest occurrence is above the emptiest after each step, and a function for
    how far the mean occurrence is above it before each step.
    """
    time = builder.case.time
    keep = retention(table, builder.step_hours)
    decay = keep ** time.sizes["step"]
    sequence = time.get_index("period").get_indexer(time.sequence.values)
    spacing = _ANCHOR_SPACING[time.sizes["period"] <= _FEW_PERIODS]
    anchors = pairs("anchor", day=np.arange(0, len(sequence), spacing))
    by_year = [table.storage, *builder.steps[:2]]
    anchor = builder.variable("anchor", [*by_year, anchors.anchor])
    spread = builder.variable("spread", [*by_year, time.period])
    gain = builder.variable("period_gain", [*by_year, time.period], -np.inf)
    builder.require("period_gain", gain - end + start * decay, "==")

    def level_on(days: np.ndarray, numbers: np.ndarray, dim: str) -> LinearExpression:
        """Returns the level at the start of these days, from the anchors of these numbers."""
        marks = pairs(dim, since=numbers, length=days - numbers * spacing)
        level = pick(anchor, "anchor", marks.since) * decay**marks.length
        links = _gains_since(sequence, days, marks.length.values, decay, time.period)
        if not links.sizes["link"]:
            return level
        return level + total_by(
            pick(gain, "period", links.member) * links.weight, links.owner, marks[dim]
        )

    following = np.append(anchors.day.values[1:], len(sequence))
    reached = level_on(following, anchors.anchor.values, "mark")
    builder.require("calendar", reached - anchor.roll(anchor=-1).rename(anchor="mark"), "==")
    first = anchor.isel(anchor=0, drop=True)
    builder.require(
        "year_start", first - capacity * table.initial_level, "==", table.has_initial_level
    )

    days = _binding_days(sequence)
    periods = pairs("mark", names=time.sequence.values[days]).names
    offset = builder.variable("offset", [*by_year, periods.mark])
    above_emptiest = level_on(days, days // spacing, "mark") - pick(start, "period", periods)
    builder.require("offset", above_emptiest - offset, "==")
    builder.require("spread", offset - pick(spread, "period", periods), "<=")

    def mean_offset() -> LinearExpression:
        every = np.arange(len(sequence))
        owners = pairs("mark", names=time.sequence.values).names
        summed = total_by(level_on(every, every // spacing, "mark"), owners, time.period)
        return (summed / time.weight - start) * keep ** (time.step - 1)

    return spread * keep**time.step, mean_offset


def _gains_since(
    sequence: np.ndarray,
    days: np.ndarray,
    lengths: np.ndarray,
    decay: xr.DataArray,
    periods: xr.DataArray,
) -> xr.Dataset:
    """Counts each period in the `lengths` before these days, less what has leaked since."""
    owner = np.repeat(np.arange(len(days)), lengths)
    age = places_in_runs(lengths)
    keys, link = np.unique(
        owner * periods.size + sequence[days[owner] - 1 - age], return_inverse=True
    )
    weight = np.zeros((len(keys), decay.size))
    np.add.at(weight, link, decay.values ** age[:, None])
    links = pairs("link", owner=keys // periods.size, member=periods.values[keys % periods.size])
    return links.assign(
        weight=xr.DataArray(weight, {"storage": decay.storage}, ["link", "storage"])
    )


def _binding_days(sequence: np.ndarray) -> np.ndarray:
    """Returns the days on which a level can bind.

    Within a run of one period the starting level only rises or only falls, so its ends bind.
    """
    inner = np.zeros(len(sequence), bool)
    inner[1:-1] = (sequence[1:-1] == sequence[:-2]) & (sequence[1:-1] == sequence[2:])
    return np.flatnonzero(~inner)
