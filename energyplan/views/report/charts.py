"""Charts as data, which the page's scripts draw."""

import base64
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import xarray as xr

from energyplan.views.figures import counted, scale_for
from energyplan.views.text import printable

RED, AMBER, GREEN, BLUE, GREY, INK = (
    "#d7263d",
    "#e69f00",
    "#2a9d6f",
    "#2f6db5",
    "#b4bcc6",
    "#1c2733",
)
MOST_ROWS = 12  # of one kind in a legend
_NOISE = 1e-7

# A `stack` piles up from zero, and `below` down from it. A `strip` marks when it is not zero.
Style = Literal["stack", "below", "line", "dashes", "strip"]
Kind = Literal["bars", "steps", "curves", "flows", "network"]


@dataclass(frozen=True)
class Row:
    name: str
    values: xr.DataArray  # the last dimension runs along the chart; the reader picks the others
    style: Style = "stack"
    colour: str = ""
    like: str = ""  # the name whose colour it shares


@dataclass(frozen=True)
class View:
    label: str
    unit: str
    rows: Sequence[Row]
    details: dict[str, Any] = field(default_factory=dict)  # what only one kind of chart needs


@dataclass(frozen=True)
class Chart:
    title: str
    kind: Kind
    views: Sequence[View]
    note: str = ""
    choice: str = "carrier"  # what the views differ in
    along: str = ""  # the title of the horizontal axis
    linked: str = "normal"  # charts that share this word follow each other's selectors
    start: dict[str, str] = field(default_factory=dict)
    half: bool = False


def without_noise(rows: Iterable[Row]) -> list[Row]:
    sized = [(row, _largest(row)) for row in rows]
    noise = _NOISE * max((size for _, size in sized), default=0)
    return [row for row, size in sized if size > noise]


def folded(rows: Sequence[Row]) -> list[Row]:
    """Sums the smallest rows, where there are too many for a legend."""
    if len(rows) <= MOST_ROWS:
        return list(rows)
    order = np.argsort([-float(abs(row.values).sum()) for row in rows], kind="stable")
    kept, rest = sorted(order[: MOST_ROWS - 1]), order[MOST_ROWS - 1 :]
    total = rows[0].values.copy(data=sum(rows[at].values.values for at in rest))
    others = Row(counted(len(rest), "other"), total, rows[0].style, GREY)
    return [*(rows[at] for at in kept), others]


def chart_data(chart: Chart) -> dict[str, Any]:
    views = [_view_data(view, chart.kind) for view in chart.views if view.rows]
    own = {key: getattr(chart, key) for key in ("title", "kind", "choice", "along", "linked")}
    start = {axis: printable(label) for axis, label in chart.start.items()}
    return {**own, "start": start, "views": views}


def _largest(row: Row) -> float:
    values = np.abs(row.values.values)
    return float(values.max(initial=0, where=np.isfinite(values)))


def _view_data(view: View, kind: Kind) -> dict[str, Any]:
    first = view.rows[0].values
    *axes, along = first.dims
    amounts = [_largest(row) for row in view.rows if row.style != "strip"]
    scale = scale_for([] if kind == "network" else amounts, view.unit)
    values = np.stack(
        [
            row.values.transpose(*first.dims).values
            / (1 if row.style == "strip" else scale.divisor)
            for row in view.rows
        ]
    )
    places = first[along].values.tolist()
    return {
        "label": printable(view.label),
        "unit": printable(scale.unit),
        "axes": [[axis, [printable(each) for each in first[axis].values]] for axis in axes],
        "x": places if kind in ("steps", "curves") else [printable(each) for each in places],
        "rows": [
            {
                "name": printable(row.name),
                "style": row.style,
                "colour": row.colour,
                "like": printable(row.like or row.name),
            }
            for row in view.rows
        ],
        "values": base64.b64encode(zlib.compress(values.astype("<f4").tobytes())).decode(),
        **view.details,
    }
