"""Policies: min × per ≤ measure ≤ max × per in each year, or a penalty for each unit beyond."""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.case.case import Case
from energyplan.case.sections.policies import OPERATING_MEASURES
from energyplan.model.bounds.peak_flows import peak
from energyplan.model.constraints.measures import measured
from energyplan.model.constraints.parts import Parts
from energyplan.model.core.algebra import subset
from energyplan.model.core.builder import Builder

# Operating policies hold in each scenario; the others are rules of the plan.
STAGES = {"plan_policy": False, "operating_policy": True}


def add_policies(builder: Builder, parts: Parts) -> None:
    policies = builder.case.policies.assign(
        unit=measure_units(builder.whole), scale=1 / _emission_sizes(builder.whole)
    )
    for stage, operating in STAGES.items():
        table = subset(policies, policies.operating == operating)
        if not table.sizes["policy"]:
            continue
        axes = builder.steps[: 1 + operating]
        if not operating:  # their bounds are the same in all scenarios
            table = table.isel(scenario=0, drop=True, missing_dims="ignore")
        value, per = (
            _side(builder, parts, table, side, axes, stage) for side in ("measure", "per")
        )
        unit = table.unit.sel(side="measure", drop=True)
        for key, given, bound, sign in (
            ("min", table.has_min, table.lower, 1),
            ("max", table.has_max, table.upper, -1),
        ):
            holds = given & table.active
            if not holds.any():
                continue
            margin = (value - per * bound) * sign
            if (soft := holds & table.has_penalty).any():
                beyond = (
                    builder.variable(f"{stage}_beyond_{key}", [table.policy, *axes], where=soft)
                    * unit
                )
                builder.pay("penalties", table.penalty * builder.case.time.year_weight, beyond)
                margin = margin + beyond
            scale = table.scale.sel(side="measure", drop=True)
            margin = builder.scaled_rule(f"{stage}_{key}", margin, scale)
            builder.require(f"{stage}_{key}", margin, ">=", holds)


def measure_units(case: Case) -> xr.DataArray:
    """Sums of energy or money are modelled in large units, to stay near the size of a flow."""
    time, policies = case.time, case.policies
    hours = float(time.weight.sum() * time.step_hours) * time.sizes["step"]
    prices = np.abs(np.concatenate([case.assets.capex.values.ravel(), case.assets.harden_cost]))
    money = float(np.median(prices[prices > 0])) if prices.any() else 1.0
    unit = xr.where(policies.measure.isin(["spend", "hardening_spend"]), money, 1.0)
    unit = xr.where(policies.measure.isin(list(OPERATING_MEASURES)), hours, unit)
    return unit * _emission_sizes(case)


def _emission_sizes(case: Case) -> xr.DataArray:
    """By policy, side and year, the emission factor that matters, as a power of 1,000; else 1.

    Where the factors differ widely, that is the one at which the demand would reach the bound.
    """
    policies, time = case.policies, case.time
    sizes = xr.ones_like(policies.measure, float) * xr.ones_like(time.year, float)
    if not (counted := policies.measure.values == "emissions").any():
        return sizes
    factors = peak(abs(case.processes.emissions))
    selected = policies.assets.sel(asset=case.processes.process.values).values & (factors > 0)
    hours = float(time.weight.sum() * time.step_hours) * time.sizes["step"]
    energy = hours * max(peak(case.loads.demand).sum(), 1)
    bounds = xr.concat(xr.broadcast(abs(policies.lower), abs(policies.upper), time.year)[:2], "end")
    bounds = bounds.where(bounds > 0, np.inf).transpose("policy", "year", ...)
    tightest = bounds.min(bounds.dims[2:]).values
    tightest = np.where(np.isfinite(tightest), tightest, 0)
    tightest /= np.where(policies.measure.values[:, 1:] == "", energy, 1)
    for policy, side in np.argwhere(counted & selected.any(axis=2)):
        own = factors[selected[policy, side]]
        size = own.max() if side else np.clip(tightest[policy], own.min(), own.max())
        sizes.values[policy, side] = 1000.0 ** np.trunc(np.log10(size) / 3)
    return sizes


def _side(
    builder: Builder,
    parts: Parts,
    table: xr.Dataset,
    name: str,
    axes: list[xr.DataArray],
    stage: str,
) -> LinearExpression:
    """A side is a variable of its own, so that the result can tell its value. Without `per`, 1."""
    side = table.sel(side=name, drop=True)
    given = side.measure != ""
    value = (
        builder.variable(f"{stage}_{name}", [side.policy, *axes], -np.inf, where=given) * side.unit
    )
    if given.any():
        summed = measured(builder, parts, side, axes, f"{stage}_{name}")
        excess = value
        for lag in np.unique(side.lag):
            earlier = summed.shift(year=int(lag)).fillna(0) if lag else summed
            excess = earlier * -(side.lag == lag).astype(float) + excess
        excess = builder.scaled_rule(f"{stage}_{name}", excess, side.scale)
        builder.require(f"{stage}_{name}", excess, "==", given)
    return value + (~given).astype(float)
