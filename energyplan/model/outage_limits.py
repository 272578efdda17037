"""Refuses outages whose model would not fit in memory, before any of it is made."""

import math

import numpy as np
import xarray as xr

from energyplan.case import limits
from energyplan.case.case import Case
from energyplan.case.findings import InputError, quote
from energyplan.model.uncertainty import begins_once


def check_components(case: Case, counts: np.ndarray) -> None:
    """`counts` has the number of components of each asset."""
    units = counts[counts > 1].sum()  # the others count among the entry-steps
    block_steps = case.time.sizes["period"] * case.time.sizes["step"]
    if counts.max(initial=0) > limits.FAILING_UNITS:
        fault = f"over the limit of {limits.FAILING_UNITS:,}"
    elif units * block_steps > limits.BLOCK_UNIT_STEPS:
        fault = (
            f"which makes {units * block_steps:,.0f} unit-steps in each year and scenario, over"
            f" the limit of {limits.BLOCK_UNIT_STEPS:,}"
        )
    elif units * _all_steps(case) > limits.MODEL_UNIT_STEPS:
        fault = (
            f"which makes {units * _all_steps(case):,.0f} unit-steps in one model, over the limit"
            f" of {limits.MODEL_UNIT_STEPS:,}"
        )
    else:
        return
    name = case.assets.asset.values[counts.argmax()]
    raise InputError(
        f"{counts.max():,.0f} units of {quote(name)} could fail one by one, {fault}; give it a"
        " larger unit_size or a smaller capacity or max_capacity, or let fewer units fail"
    )


def check_windows(case: Case, components: xr.Dataset) -> None:
    """Each step in which an outage could begin lists the steps of its duration and its interval."""
    own, steps = case.robust.sel(asset=components.owner.values), case.time.sizes["step"]
    duration, spacing = own.outage_steps.values, own.outage_spacing.values
    listed = np.where(begins_once(case, components), 1, duration)
    listed += np.where(spacing == steps, 1, spacing)
    if (size := int(listed.sum()) * _all_steps(case)) > limits.OUTAGE_WINDOW_STEPS:
        name = components.owner.values[listed.argmax()]
        raise InputError(
            f"robust.outages: the outages that could begin in each of {steps:,} steps span {size:,}"
            f" steps in all, over the limit of {limits.OUTAGE_WINDOW_STEPS:,}; shorten the duration"
            f" or the interval of {quote(name)}, or use shorter periods, as time.cluster gives"
        )


def _all_steps(case: Case) -> int:
    return math.prod(case.time.sizes[axis] for axis in ("year", "scenario", "period", "step"))
