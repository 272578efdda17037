"""What was bought for critical and for other load, and what priority prices make of it."""

from typing import Any

import xarray as xr
from rich.console import RenderableType

from energyplan.case.case import Case
from energyplan.views.figures import scale_for
from energyplan.views.text import section

_KINDS = ("critical", "other")


def priority_facts(result: xr.Dataset, case: Case) -> dict[str, Any]:
    """The purchases are at the sources' own prices, expected and discounted like every cost."""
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
