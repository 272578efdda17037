"""A sweep at a glance, and as JSON."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from rich.console import Group, RenderableType

from energyplan.views.figures import amount, counted, figure, percent, scale_for
from energyplan.views.result_facts import finite_or_none
from energyplan.views.sweep_tables import BOUNDS, SweptRun
from energyplan.views.text import plain, section

_GRAVEST_FIRST = ("unfinished", "failed", "invalid", "infeasible", "unbounded", "limit", "optimal")
_MOST_ROWS = 50
_MOST_ASSETS = 4


def gravest_status(runs: Sequence[SweptRun]) -> str:
    return min((run.status for run in runs), key=_GRAVEST_FIRST.index)


def run_facts(run: SweptRun) -> dict[str, Any]:
    return {
        "values": dict(run.values),
        "status": run.status,
        **{name: finite_or_none(run.number(name)) for name in BOUNDS},
        "file": run.file or None,
        "reused": run.reused,
        "reasons": run.reasons,
        "warnings": run.warnings,
    }


def sweep_summary(runs: Sequence[SweptRun], frame: pd.DataFrame) -> RenderableType:
    counts = frame["status"].value_counts()
    kinds = [f"{counts[status]:,} {status}" for status in _GRAVEST_FIRST[::-1] if status in counts]
    reused = sum(run.reused for run in runs)
    headline = f"{counted(len(runs), 'run')}: {', '.join(kinds)}."
    headline += f" Done before: {reused:,}." if reused else ""
    style = "bold green" if gravest_status(runs) == "optimal" else "bold yellow"
    parts = [plain(headline, style), _costs(runs[:_MOST_ROWS]), *_plans(runs[:_MOST_ROWS], frame)]
    if len(runs) > _MOST_ROWS:
        parts.append(plain(f"\nand {len(runs) - _MOST_ROWS:,} more runs: see the table", "dim"))
    return Group(*parts)


def _values(run: SweptRun) -> list[str]:
    return [each if isinstance(each, str) else f"{each:.15g}" for each in run.values.values()]


def _costs(runs: Sequence[SweptRun]) -> RenderableType:
    currencies = {run.figures.objective.units for run in runs if run.figures is not None}
    scale = scale_for([run.number("objective") for run in runs], min(currencies, default=""))
    rows = []
    for run in runs:
        numbers = ["", ""]
        if run.figures is not None:
            cost = run.number("objective")
            shown = amount(cost, run.figures.objective.units)
            numbers = [scale(cost) if len(currencies) == 1 else shown, percent(run.number("gap"))]
        rows.append([*_values(run), *numbers, run.status])
    keys = list(runs[0].values)
    title = f"Cost ({scale.unit})" if len(currencies) == 1 else "Cost"
    return section(title, [*keys, "cost", "gap", ""], rows, "l" * len(keys) + "rrl")


def _plans(runs: Sequence[SweptRun], frame: pd.DataFrame) -> list[RenderableType]:
    """Tabulates the capacities that differ most between the runs."""
    capacities = frame.filter(regex=r"^capacity\.")
    if capacities.empty or frame["power_unit"].nunique() > 1 or frame["year"].nunique() > 1:
        return []
    spread = capacities.max() - capacities.min()
    widest = spread[spread > 1e-6].nlargest(_MOST_ASSETS).index
    if widest.empty:
        return []
    keys, first = list(runs[0].values), frame.dropna(subset="year").iloc[0]
    rows = [
        [*_values(run), *(figure(round(each, 6), 4) for each in capacities.loc[at, widest])]
        for at, run in enumerate(runs)
        if run.file
    ]
    when = f" in {first['year']}" if first["year"] > 1 else ""
    title = f"Capacity{when}, where it differs most ({first['power_unit']})"
    header = [*keys, *(name.removeprefix("capacity.") for name in widest)]
    return [section(title, header, rows, "l" * len(keys) + "r" * len(widest))]
