"""The constraint families that have a table of their own: policies and priority prices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from rich.console import RenderableType

from energyplan.case.case import Case
from energyplan.case.system import Settings
from energyplan.views.figures import amount, figure, scale_for
from energyplan.views.text import section

# What a price is per, for the measures whose unit the case does not name.
_WITHOUT_UNIT = {"emissions": "unit emitted", "units": "unit", "hardened": "asset"}
_KINDS = ("critical", "other")


def policy_tables(result: xr.Dataset, case: Case) -> Iterator[RenderableType]:
    """Tabulates each policy in the year that it weighs most, and the scenario nearest its bound."""
    rows, probability = [], case.time.probability.values  # by year too, if robust
    for row, name in enumerate(result.policy.values):
        active = np.flatnonzero(case.policies.active.values[row])
        if not active.size:
            continue
        values, slacks = result.policy_value.values[row], result.policy_slack.values[row]
        prices = (result.policy_price.values[row] * probability).sum(axis=1)
        slacks = np.where(np.abs(slacks) <= 1e-6 * (np.abs(values) + 1e-3), 0, slacks)
        year = min(
            active[::-1],
            key=lambda each: (-round(np.nan_to_num(prices[each]), 9), slacks[each].min()),
        )
        scenario = slacks[year].argmin()
        value, slack = values[year, scenario], slacks[year, scenario]
        measure = case.policies.measure.sel(policy=name, side="measure").item()
        unit = _unit_of(measure, case.settings)
        rows.append(
            [
                name,
                result.year.values[year] if int(case.time.end_year) > 1 else "",
                amount(round(value, 9), unit),
                _state(slack, unit),
                figure(round(prices[year], 9)),
                f"per {unit or _WITHOUT_UNIT[measure]}",
            ]
        )
    if rows:
        header = ["policy", ("year" if rows[0][1] else ""), "value", "", case.settings.currency, ""]
        yield section("Policies, where each costs most", header, rows, "lrrlrl")


def _unit_of(measure: str, settings: Settings) -> str:
    if measure in _WITHOUT_UNIT:
        return ""
    if measure in ("spend", "hardening_spend"):
        return settings.currency
    if measure in ("energy_capacity", "output", "demand", "shed"):
        return settings.energy_unit
    return settings.power_unit


def _state(slack: float, unit: str) -> str:
    if slack == 0:
        return "binds"
    return f"{'slack' if slack > 0 else 'missed by'} {amount(abs(slack), unit)}"


def priority_facts(result: xr.Dataset, case: Case) -> dict[str, Any]:
    """Returns the purchases at the sources' own prices, expected and discounted like any cost."""
    time = case.time
    hours = time.year_weight * time.probability * time.weight * time.step_hours
    return {
        kind: {
            "factor": float(case.priority[kind]),
            "purchases": float((result[f"{kind}_purchases"] * hours).sum()),
        }
        for kind in _KINDS
    }


def priority_table(result: xr.Dataset, case: Case) -> RenderableType:
    facts = priority_facts(result, case)
    factors, bought = ([facts[kind][key] for kind in _KINDS] for key in ("factor", "purchases"))
    paid = [factor * cost for factor, cost in zip(factors, bought, strict=True)]
    scale = scale_for([*bought, *paid], case.settings.currency)
    rows = [
        [f"{kind} load", scale(cost), f"{factor:g}", scale(total)]
        for kind, cost, factor, total in zip(_KINDS, bought, factors, paid, strict=True)
    ]
    header = ["bought for", "at cost", "factor", "counted as"]
    return section(f"Priority prices ({scale.unit})", header, rows, "lrrr")
