"""Extracts the answer to store from a result, and compares later results with it.

Another machine may find another plan within the gap, so only what holds for every such plan is
asked for.
"""

import math
from collections.abc import Iterator
from typing import Any

import xarray as xr

Answer = dict[str, Any]

_DECISIONS = ("built", "retired", "energy_built", "energy_retired", "hardening")
_ROUNDING = 1e-6
_GAS_ROUNDING = 1e-4  # a plan's gas flows may be 1% off the equation that the bound holds for
_SAME_SIZE = 1e-6


def answer_of(result: xr.Dataset) -> Answer:
    plan = {}
    for decision in _DECISIONS:
        amounts = result[decision].to_series()
        for (name, year), amount in amounts[amounts > _SAME_SIZE].items():
            plan[f"{decision} {name} {year}"] = _short(amount)
    costs = result.plan_cost.sum("year").to_series()
    return {
        "objective": _short(result.objective),
        "lower_bound": _short(result.lower_bound),
        "gas_flow": "gas_flow_error" in result,
        "plan_costs": {part: _short(cost) for part, cost in costs.items() if cost},
        "plan": plan,
    }


def faults_against(stored: Answer, found: Answer) -> Iterator[str]:
    """Yields the disagreements. The two ranges from lower bound to objective must overlap."""
    slack = (_GAS_ROUNDING if stored["gas_flow"] else _ROUNDING) * max(1, abs(stored["objective"]))
    if not found["objective"] >= stored["lower_bound"] - slack:
        yield f"costs {found['objective']}, below the stored bound of {stored['lower_bound']}"
    if not found["lower_bound"] <= stored["objective"] + slack:
        yield f"its bound of {found['lower_bound']} is above the stored cost, {stored['objective']}"
    if same_plan(stored, found):
        for part, old, new in _pairs(stored["plan_costs"], found["plan_costs"]):
            if not math.isclose(old, new, rel_tol=10 * _SAME_SIZE, abs_tol=slack):
                yield f"the same plan has {part} costs of {new}, not {old}"


def same_plan(stored: Answer, found: Answer) -> bool:
    return all(
        math.isclose(old, new, rel_tol=_SAME_SIZE)
        for _, old, new in _pairs(stored["plan"], found["plan"])
    )


def _pairs(first: dict[str, float], second: dict[str, float]) -> list[tuple[str, float, float]]:
    return [(key, first.get(key, 0), second.get(key, 0)) for key in first | second]


def _short(number: Any) -> float:
    return float(f"{float(number):.10g}")
