"""The case as other planners would state it."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from energyplan.case import limits
from energyplan.case.case import Case
from energyplan.case.entries import texts
from energyplan.case.findings import InputError, listed
from energyplan.case.sections.pricing import options_of
from energyplan.case.sections.recoveries import events_of, with_events
from energyplan.studies.compare.bench import NotApplicableError

_NO_LIMITS = {"min_index": 0, "target_index": 0, "max_shed": np.inf, "max_imbalance": np.inf}


def with_settings(case: Case, **settings: Any) -> Case:
    return replace(case, settings=replace(case.settings, **settings))


def by_method(case: Case, method: str) -> Case:
    """Returns the case under another method, without risk aversion, uncertainty set or events."""
    plain = with_settings(case, method=method, risk_level=0, risk_weight=0)
    return replace(plain, robust=xr.Dataset(), resilience=xr.Dataset())


def at_mean(case: Case) -> Case:
    """Returns the mean scenario.

    A margin over the peak demand is still one over that of any scenario.
    """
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
    """Keeps each capacity at least at the result's, or the marked ones exactly at it."""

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
    """Returns the limits on recovery that the case sets."""
    table = case.resilience
    return [key for key, free in _NO_LIMITS.items() if table and (table[key] != free).any()]


def without_limits(case: Case) -> Case:
    table = case.resilience
    lifted = {key: xr.full_like(table[key], free) for key, free in _NO_LIMITS.items()}
    return replace(case, resilience=table.assign(lifted))


def at_its_worst(case: Case) -> Case:
    """Returns a case with every event in every year, in which the dearest scenario counts."""
    events = [each._replace(rate=max(1.0, np.ceil(each.rate))) for each in events_of(case)]
    # The target is for a mean by rates and probabilities, which this planner does not use.
    rules = case.resilience.drop_dims("event").assign(target_index=0 * case.resilience.target_index)
    count = case.time.sizes["scenario"]
    time = case.time.assign(probability=xr.full_like(case.time.probability, 1 / count))
    worst = with_events(replace(case, time=time, resilience=rules), events)
    # The CVaR of a tail that holds one scenario is the cost of the dearest.
    return with_settings(worst, risk_level=1 - 1 / count, risk_weight=float(count > 1))


def under_n_minus_1(case: Case, may_shed: float = 0, token: float = 0) -> Case:
    """States the N-1 rule as a robust case: any one component is out for a whole period.

    Each load may lose the share `may_shed` in an outage. At most, all that costs `token`.
    """
    assets, fails = case.assets, _at_risk(case)
    if not fails.any():
        raise NotApplicableError("no asset is in robust.outages or has a failure")
    endless = fails & (assets.unit_size > 0) & np.isinf(assets.most).any("year")
    if endless.any():
        names = listed(assets.asset.values[endless.values])
        raise NotApplicableError(f"the units of {names} fail one by one, and need a max_capacity")
    mean = by_method(at_mean(case), "robust")
    loads = mean.loads.assign(critical=mean.loads.critical.clip(min=1 - may_shed))
    time = mean.time
    hours = time.year_weight * time.weight * time.step_hours * xr.ones_like(time.step)
    bill = float((loads.shed_cost * loads.demand.clip(min=0) * (1 - loads.critical) * hours).sum())
    all_period = xr.full_like(fails, case.time.sizes["step"], int)
    entries = {"load": case.loads["load"], "process": case.processes.process}
    no_deviations = {
        f"{dim}_{key}": xr.full_like(names, value, type(value))
        for dim, names in entries.items()
        for key, value in (("share", 0.0), ("steps", 0), ("group", -1))
    }
    table = xr.Dataset(
        {
            "fails": fails,
            "outage_steps": all_period,
            "outage_spacing": all_period,
            "simultaneous": 1,
            "weight": min(1.0, token / bill) if bill else 0.0,
            "group_simultaneous": ("deviation", np.zeros(0, int)),
            **no_deviations,
        },
        coords={"deviation": np.arange(0)},
    )
    lines = mean.lines
    # An outage has no switching, so the ties that a recovery may close are closed throughout.
    if case.resilience:
        lines = lines.assign(open=lines.open & ~lines.can_switch)
    return replace(mean, robust=table, loads=loads, lines=lines)


def _at_risk(case: Case) -> xr.DataArray:
    if table := case.resilience:
        return (table.factor < 1).any("event") | table.attackable
    return case.robust.fails if case.robust.fails.any() else case.assets.failure_rate > 0


def with_single_offers(case: Case) -> Case:
    """Splits each of a supplier's bundles by carrier.

    A bundle of one carrier keeps its name, and a part of another is named after its nodes.
    """
    table, carrier = case.pricing, case.nodes.carrier.to_series()
    nodes = table.item_node.values.tolist()
    parts: dict[str, dict[str, list[int]]] = {}
    for item, bundle in enumerate(table.item_bundle.values.tolist()):
        parts.setdefault(bundle, {}).setdefault(carrier[nodes[item]], []).append(item)
    if all(len(each) == 1 for each in parts.values()):
        raise InputError(
            "no bundle holds more than one carrier, so there is nothing to compare single-carrier"
            " offers with"
        )
    offers: dict[str, list[int]] = {}
    for bundle, by_carrier in sorted(parts.items(), key=lambda each: len(each[1]) > 1):
        for items in by_carrier.values():
            held = {nodes[item] for item in items}
            if any(held == {nodes[item] for item in each} for each in offers.values()):
                continue
            name = bundle if len(by_carrier) == 1 else " + ".join(nodes[item] for item in items)
            while name in offers:
                name += " alone"
            offers[name] = items
    items = [item for each in offers.values() for item in each]
    single = (
        table.drop_dims("bundle")
        .isel(item=items)
        .assign(
            item_bundle=("item", texts(name for name, each in offers.items() for _ in each)),
            bundle_size=("bundle", [len(each) for each in offers.values()]),
        )
        .assign_coords(bundle=texts(offers), item=range(len(items)))
    )
    if any(
        len(options_of(single, each)) > limits.CUSTOMER_OPTIONS for each in table.customer.values
    ):
        raise InputError(
            f"a group could combine the single-carrier offers in over {limits.CUSTOMER_OPTIONS:,}"
            " ways, which is the limit"
        )
    return replace(case, pricing=single)
