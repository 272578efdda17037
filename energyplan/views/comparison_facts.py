"""A comparison as the JSON object that `compare --json` prints."""

from typing import Any

from energyplan.case.case import Case
from energyplan.results.comparison import Comparison, Proven, Row
from energyplan.views.result_facts import finite_or_none

# What a row may lack. It is then null.
_ALWAYS = ("capacity", "energy_capacity", "hardened", "costs")
_BY_METHOD = {
    "stochastic": ("scenario_costs",),
    "robust": ("normal_cost", "eens"),
    "resilience": ("index", "without_limits"),
    "pricing": ("pricing",),
}


def comparison_facts(found: Comparison, case: Case) -> dict[str, Any]:
    settings = case.settings
    facts = {
        "status": found.status,
        "name": settings.name,
        "method": settings.method,
        "seconds": round(found.seconds, 3),
        "units": {"power": settings.power_unit, "currency": settings.currency},
        "years": case.time.year.values.tolist(),
        "approaches": {name: _row(row, settings.method) for name, row in found.rows.items()},
    }
    if settings.method == "stochastic":
        facts |= _with_bounds("vss", found.rows["deterministic"].extra_cost)
        facts |= _with_bounds("evpi", found.evpi)
        facts["foresight"] = {name: _cost(each) for name, each in found.foresight.items()}
    if settings.method == "robust":
        facts["simulation"] = found.simulation
    return facts | {"warnings": [*case.warnings, *found.warnings]}


def _row(row: Row, method: str) -> dict[str, Any]:
    return {
        "status": row.status,
        "meaning": row.meaning,
        "reasons": list(row.reasons),
        "same_as": row.same_as,
        **_cost(row.cost),
        **_with_bounds("extra_cost", row.extra_cost),
        **{key: row.facts.get(key) for key in (*_ALWAYS, *_BY_METHOD[method])},
    }


def _cost(cost: Proven | None) -> dict[str, float | None]:
    if cost is None:
        return {"objective": None, "lower_bound": None}
    return {"objective": cost.value, "lower_bound": finite_or_none(cost.low)}


def _with_bounds(key: str, figure: Proven | None) -> dict[str, Any]:
    if figure is None:
        return {key: None, f"{key}_bounds": None}
    return {key: figure.value, f"{key}_bounds": [finite_or_none(each) for each in figure[1:]]}
