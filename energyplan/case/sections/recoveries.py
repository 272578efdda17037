"""Lays events out as recoveries, one for each event and period, and those as moments."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from energyplan.case import limits
from energyplan.case.case import Case
from energyplan.case.entries import texts
from energyplan.case.findings import InputError, quote

ATTACK = "attack"


class TimedEvent(NamedTuple):
    name: str
    rate: float
    start: int  # steps, from 0
    steps: int
    odds: np.ndarray  # by period; they sum to 1
    factor: np.ndarray  # by asset; 1 where it is not hit


def events_of(case: Case) -> list[TimedEvent]:
    table = case.resilience
    if "event" not in table.dims:
        return []
    fields = (table[name].values for name in ("event", *TimedEvent._fields[1:]))
    return [
        TimedEvent(str(name), float(rate), int(start), int(steps), odds, factor)
        for name, rate, start, steps, odds, factor in zip(*fields, strict=True)
    ]


def with_events(case: Case, more: Sequence[TimedEvent]) -> Case:
    """Returns the case with these events after its own. The attack stays last."""
    events = sorted([*events_of(case), *more], key=lambda event: event.name == ATTACK)
    if fault := size_fault(case, events):
        raise InputError(fault)
    names, periods = texts(event.name for event in events), case.time.period.values
    start = np.array([event.start for event in events], int)
    steps = np.array([event.steps for event in events], int)
    odds = np.array([event.odds for event in events], float).reshape(len(events), len(periods))
    factor = np.array([event.factor for event in events], float)
    event_of, period_of = np.nonzero(odds)
    lengths = steps[event_of]
    recovery_of = np.repeat(np.arange(len(lengths)), lengths)
    elapsed = np.arange(len(recovery_of)) - (lengths.cumsum() - lengths)[recovery_of]
    step_of = (start[event_of][recovery_of] + elapsed) % case.time.sizes["step"] + 1
    table = xr.Dataset(
        {
            "rate": ("event", np.array([event.rate for event in events], float)),
            "start": ("event", start),
            "steps": ("event", steps),
            "is_attack": ("event", names == ATTACK),
            "odds": (("event", "period"), odds),
            "factor": (("event", "asset"), factor.reshape(len(events), case.assets.sizes["asset"])),
            "event_of": ("recovery", names[event_of]),
            "period_of": ("recovery", periods[period_of]),
            "recovery_of": ("moment", recovery_of),
            "step_of": ("moment", step_of),
        },
        coords={
            "event": names,
            "period": periods,
            "asset": case.assets.asset.values,
            "recovery": np.arange(len(lengths)),
            "moment": np.arange(len(recovery_of)),
        },
    )
    rules = case.resilience.drop_dims(["event", "period", "recovery", "moment"], errors="ignore")
    return replace(case, resilience=rules.assign(table.data_vars))


def size_fault(case: Case, events: Sequence[TimedEvent]) -> str | None:
    """Returns why the case would be too large with these events as its own, if it would."""
    sizes = case.time.sizes
    normal = sizes["period"] * sizes["step"]
    moments = sum(event.steps * int(np.count_nonzero(event.odds)) for event in events)
    for_each_step = case.entry_steps // (normal + case.resilience.sizes.get("moment", 0))
    size = max(for_each_step, 10) * (normal + moments)
    if size <= limits.CASE_ENTRY_STEPS:
        entries = for_each_step // (sizes["year"] * sizes["scenario"])
        return _length_fault([event for event in events if event.steps > sizes["step"]], entries)
    return (
        f"the case is too large: the recoveries from its events have {moments:,} steps in each"
        f" year and scenario, which makes {size:,} entry-steps, over the limit of"
        f" {limits.CASE_ENTRY_STEPS:,}; use fewer or shorter events"
    )


def _length_fault(long: Sequence[TimedEvent], entries: int) -> str | None:
    """Returns the fault, if any, of events that outlast their period by too much."""
    if not long:
        return None
    longest = max(long, key=lambda event: event.steps)
    size = entries * sum(event.steps * int(np.count_nonzero(event.odds)) for event in long)
    if longest.steps > limits.EVENT_STEPS:
        return (
            f"the event {quote(longest.name)} lasts {longest.steps:,} steps, over the limit of"
            f" {limits.EVENT_STEPS:,}; shorten its duration, which is in hours"
        )
    if size > limits.LONG_EVENT_ENTRY_STEPS:
        return (
            f"the events that outlast their period make {size:,} entry-steps in each year and"
            f" scenario, over the limit of {limits.LONG_EVENT_ENTRY_STEPS:,}; shorten the duration"
            f" of {quote(longest.name)}, or give it fewer periods"
        )
    return None
