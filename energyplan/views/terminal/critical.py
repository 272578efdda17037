"""The study of critical loads as a summary and as JSON."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.text import Text

from energyplan.case.case import Case
from energyplan.case.families import FAMILIES
from energyplan.case.findings import listed
from energyplan.case.methods import method_of
from energyplan.results.critical import CriticalShares, Point, Share
from energyplan.views.figures import figure, percent, scale_for
from energyplan.views.result_facts import finite_or_none
from energyplan.views.text import plain, section

_MOST_OF_A_KIND, _MOST_SPANS = 8, 2


def critical_facts(found: CriticalShares, case: Case) -> dict[str, Any]:
    settings = case.settings
    return _share_facts(found.overall) | {
        "status": found.status,
        "name": settings.name,
        "method": settings.method,
        "search": found.search,
        "plan_fixed": found.plan_fixed,
        "seconds": round(found.seconds, 3),
        "units": {"power": settings.power_unit, "currency": settings.currency},
        "carriers": {name: _share_facts(share) for name, share in found.carriers.items()},
        "curve": [
            asdict(point) | {"lower_bound": finite_or_none(point.lower_bound)}
            for point in found.curve
        ],
        "warnings": [*case.warnings, *found.warnings],
    }


def _share_facts(share: Share) -> dict[str, Any]:
    return {
        "status": share.status,
        "max_share": share.lower,
        "upper_bound": share.upper,
        "limits": [asdict(limit) for limit in share.limits],
        "reasons": list(share.reasons),
    }


def critical_summary(found: CriticalShares, case: Case) -> RenderableType:
    how = f"{case.settings.method}, by {found.search}"
    if found.plan_fixed:
        how += "; with the given plan"
    elif case.assets.can_invest.any() or case.energy.can_invest.any():
        how += "; building whatever the case allows"
    elif case.assets.can_harden.any():
        how += "; hardening whatever the case allows"
    overall = found.overall
    headline = f"The largest share of all loads that can be critical is {_figures(overall)}."
    return Group(
        plain(case.settings.name, "bold"),
        plain(f"{how}; {figure(found.seconds, 2)} s", "dim"),
        plain(headline, "bold green" if overall.status == "optimal" else "bold yellow"),
        *(
            [plain("The run stopped short of the gap.", "bold yellow")]
            if found.status == "limit"
            else []
        ),
        *_limits("What limits it", overall, case),
        *_carriers(found, case),
        *([_curve(found.curve, case)] if found.curve else []),
    )


def _percent(share: float, rounding: Callable[[float], int] = math.floor) -> str:
    """Formats a bound, rounded so that it still is one."""
    return f"{rounding(round(share * 1e4, 4)) / 100:g}%"


def _figures(share: Share) -> str:
    if share.upper is None:
        return "none"
    high = _percent(share.upper, math.ceil)
    if share.lower is None:
        return f"at most {high}"
    low = _percent(share.lower)
    return low if share.upper - share.lower < 5e-5 else f"{low} to {high}"


def _limits(title: str, share: Share, case: Case) -> Iterator[RenderableType]:
    shown = [
        limit
        for kind in ("node", *(family.dim for family in FAMILIES), "asset")
        for limit in [each for each in share.limits if each.kind == kind][:_MOST_OF_A_KIND]
    ]
    rows = [
        [
            limit.name if limit.kind == "asset" else f"{limit.kind} {limit.name}",
            limit.state,
            _when(limit.when, case),
        ]
        for limit in shown
    ]
    if rows:
        yield section(title, [], rows, "lll")
    if hidden := len(share.limits) - len(shown):
        yield plain(f"  and {hidden} more: see --json", "dim")
    if share.reasons:
        at = "even at 0%" if share.upper is None else f"above {_percent(share.upper, math.ceil)}"
        yield Group(Text(), plain(f"{title}: {at}", "bold"))
        yield from (Padding(plain(each), (0, 0, 0, 2), expand=False) for each in share.reasons)


def _when(spans: list[dict[str, Any]], case: Case) -> str:
    sizes = dict(case.time.sizes)
    if method_of(case).plans_for_mean:
        sizes["scenario"] = 1
    texts = []
    for span in spans[:_MOST_SPANS]:
        parts = [f"{axis} {at}" for axis, at in span.items() if axis != "steps" and sizes[axis] > 1]
        if "steps" in span and sizes["step"] > 1:
            parts.append(_steps(span["steps"]))
        texts.append(", ".join(parts))
    more = len(spans) - _MOST_SPANS
    return "; ".join([*texts, *([f"and {more} more"] if more > 0 else [])])


def _steps(steps: list[int]) -> str:
    runs = np.split(np.array(steps), np.flatnonzero(np.diff(steps) > 1) + 1)
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in runs]
    return f"{'steps' if len(steps) > 1 else 'step'} {listed(texts, 4)}"


def _carriers(found: CriticalShares, case: Case) -> Iterator[RenderableType]:
    if len(found.carriers) < 2 or found.overall.lower == 1:
        return
    rows = [[name, _figures(share)] for name, share in found.carriers.items()]
    yield section("One carrier at a time, the others as in the case", [], rows, "lr")
    for name, share in found.carriers.items():
        same = (share.limits, share.reasons) == (found.overall.limits, found.overall.reasons)
        if not same:
            yield from _limits(f"What limits {name}", share, case)


def _curve(curve: list[Point], case: Case) -> RenderableType:
    costs = [point.objective for point in curve if point.objective is not None]
    scale, rows = scale_for(costs, case.settings.currency), []
    for point in curve:
        if point.objective is None or point.lower_bound is None:
            rows.append([_percent(point.share), "-", "", "not solved"])
            continue
        gap = (point.objective - point.lower_bound) / max(1, abs(point.objective))
        extra = point.objective - costs[0]
        extra = extra if abs(extra) > 1e-9 * abs(costs[0]) else 0
        rows.append([_percent(point.share), scale(point.objective), scale(extra), percent(gap)])
    prices = ", at priority prices" if case.priority else ""
    title = f"Cost against the share of all loads{prices} ({scale.unit})"
    return section(title, ["share", "cost", "extra", "gap"], rows, "rrrr")
