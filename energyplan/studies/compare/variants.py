"""The case as other planners would state it."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.sections.recoveries import events_of, with_events

_NO_LIMITS = {"min_index": 0, "target_index": 0, "max_shed": np.inf, "max_imbalance": np.inf}


def with_settings(case: Case, **settings: Any) -> Case:
    return replace(case, settings=replace(case.settings, **settings))


def by_method(case: Case, method: str) -> Case:
    """Without aversion to risk, and without the case's uncertainty set and events."""
    plain = with_settings(case, method=method, risk_level=0, risk_weight=0)
    return replace(plain, robust=xr.Dataset(), resilience=xr.Dataset())


def at_mean(case: Case) -> Case:
    """The mean scenario. A margin over the peak demand is still one over that of any scenario."""
    mean, policies = case.mean(), case.policies
    on_peak = policies.measure == "peak_demand"
    if not on_peak.any() or "scenario" not in case.loads.demand.dims:
        return mean

    def peaks(each: Case) -> xr.DataArray:
        summed = xr.dot(policies.loads & on_peak, each.loads.demand, dim="load")
        within_year = [dim for dim in ("scenario", "period", "step") if dim in summed.dims]
        return summed.max(within_year) * xr.ones_like(case.time.year)

    true, seen = peaks(case), peaks(mean)
    ratio = (true / seen.where(seen > 0)).fillna(1)
    for lag in np.unique(policies.lag):
        ratio = ratio.where(policies.lag != lag, ratio.shift(year=int(lag), fill_value=1))
    factor = ratio.sel(side="per", drop=True) / ratio.sel(side="measure", drop=True)
    bounds = {
        key: (mean.policies[key] * factor).transpose("policy", "year") for key in ("lower", "upper")
    }
    return mean.with_tables(policies=mean.policies.assign(bounds))


def foreseen(case: Case, scenario: int) -> Case:
    alone = by_method(case.with_scenarios([scenario]), "deterministic")
    return replace(alone, time=alone.time.assign(probability=xr.ones_like(alone.time.probability)))


def keeping(case: Case, result: xr.Dataset, exactly: xr.DataArray | None = None) -> Case:
    """No capacity is below the result's; or, those of the assets marked are just the result's."""

    def bounded(table: xr.Dataset, capacity: np.ndarray) -> xr.Dataset:
        (dim,) = table.can_invest.dims
        held = table.least < table.most
        if exactly is not None:
            held = held & table.can_invest.copy(data=exactly.sel(asset=table[dim].values).values)
        planned = table.most.copy(data=capacity).where(held, 0)
        size = table.unit_size.where(table.unit_size > 0)
        planned = ((planned / size).round() * size).fillna(planned).clip(table.least, table.most)
        table = table.assign(min_capacity=planned.where(held, table.min_capacity))
        return table if exactly is None else table.assign(most=planned.where(held, table.most))

    energy = result.energy_capacity.sel(storage=case.energy.reservoir.values)
    return replace(
        case,
        assets=bounded(case.assets, result.capacity.transpose("asset", "year").values),
        energy=bounded(case.energy, energy.transpose("storage", "year").values),
    )


def limits_of(case: Case) -> list[str]:
    """The limits on recovery that the case sets."""
    table = case.resilience
    return [key for key, free in _NO_LIMITS.items() if table and (table[key] != free).any()]


def without_limits(case: Case) -> Case:
    table = case.resilience
    lifted = {key: xr.full_like(table[key], free) for key, free in _NO_LIMITS.items()}
    return replace(case, resilience=table.assign(lifted))


def at_its_worst(case: Case) -> Case:
    """Every event comes every year, and only the dearest scenario counts."""
    events = [each._replace(rate=max(1.0, np.ceil(each.rate))) for each in events_of(case)]
    # The target is for a mean by rates and probabilities, which this planner does not use.
    rules = case.resilience.drop_dims("event").assign(target_index=0 * case.resilience.target_index)
    count = case.time.sizes["scenario"]
    time = case.time.assign(probability=xr.full_like(case.time.probability, 1 / count))
    worst = with_events(replace(case, time=time, resilience=rules), events)
    # The CVaR of a tail that holds one scenario is the cost of the dearest.
    return with_settings(worst, risk_level=1 - 1 / count, risk_weight=float(count > 1))
