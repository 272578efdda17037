"""Each carrier's network: what is built, where the energy goes, and which lines run full."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from energyplan.views.figures import scale_for
from energyplan.views.report.charts import Chart, Row, View
from energyplan.views.report.markup import Html, tag
from energyplan.views.report.subject import Subject
from energyplan.views.text import printable
from energyplan.views.yearly_totals import yearly

_MOST_NODES = 1500
_LAYOUT_ROUNDS = 200


def network_parts(subject: Subject) -> Iterator[Chart | Html]:
    lines, settings = subject.case.lines, subject.case.settings
    if not lines.sizes["line"]:
        return
    table, views = _line_table(subject), []
    used = (table.capacity > 0).any("year").values
    for carrier in subject.carriers:
        own = used & (subject.assets.carrier[lines.line.values] == carrier).to_numpy()
        ends = np.column_stack([lines.from_node.values[own], lines.to_node.values[own]])
        nodes, edges = np.unique(ends, return_inverse=True)
        if len(nodes) > _MOST_NODES:
            text = f"The {carrier} network has {len(nodes):,} nodes, too many to draw."
            yield tag("p", text, class_="remark")
        elif own.any():
            edges = edges.reshape(-1, 2)
            shown = table.isel(line=own)
            scale = scale_for(shown.sent.values.ravel(), settings.energy_unit)
            shown["sent"] = shown.sent / scale.divisor
            details = {
                "nodes": [printable(name) for name in nodes],
                "places": laid_out(edges, len(nodes)).round(3).tolist(),
                "ends": edges.tolist(),
                "energyUnit": printable(scale.unit),
            }
            rows = [Row(str(name), values) for name, values in shown.items()]
            views.append(View(carrier, settings.power_unit, rows, details))
    note = (
        "A diagram, not a map. Width shows capacity, and arrows the net flow over the year."
        " Colour shows how often a line is full in normal operation."
    )
    yield Chart("Lines", "network", views, note)


def _line_table(subject: Subject) -> xr.Dataset:
    result, lines = subject.result, subject.case.lines
    plan = result[["capacity", "built"]].sel(asset=result.line).drop_vars("asset")
    rating = plan.capacity.where(plan.capacity > 0)
    forward = result.flow_forward / rating
    backward = result.flow_backward / (rating * lines.reverse.where(lines.reverse > 0))
    loading = forward.fillna(0).clip(min=backward.fillna(0))
    always = yearly(xr.ones_like(loading), subject.case)
    table = xr.Dataset(
        {
            "capacity": plan.capacity,
            "added": plan.built.cumsum("year"),
            "sent": yearly(result.flow, subject.case),
            "loading": loading.max(["scenario", "period", "step"]),
            "full": yearly(loading >= 1 - 1e-6, subject.case) / always,
            "open": lines.open * xr.ones_like(plan.built),
        }
    )
    return table.transpose("year", "line")


def laid_out(edges: np.ndarray, count: int) -> np.ndarray:
    """Places whose distances follow the number of lines between the nodes (stress majorisation)."""
    graph = coo_array((np.ones(len(edges)), edges.T), shape=(count, count))
    hops = shortest_path(graph.tocsr(), directed=False, unweighted=True)
    joined = np.isfinite(hops)
    hops[~joined] = max(2, 0.7 * hops[joined].max() + 1)
    centred = np.eye(count) - 1 / count
    spreads, directions = np.linalg.eigh(-centred @ hops**2 @ centred / 2)
    places = directions[:, [-1, -2]] * np.sqrt(spreads[[-1, -2]].clip(min=0))
    places += np.random.default_rng(0).normal(0, 0.05, places.shape)  # parts nodes that coincide
    weights = 1 / np.where(hops > 0, hops, np.inf) ** 2
    solver = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(_LAYOUT_ROUNDS):
        pull = weights * hops / cdist(places, places).clip(min=1e-9)
        places = solver @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    places = places @ np.linalg.svd(places, full_matrices=False)[2].T  # the long side lies across
    width, height = np.ptp(places, axis=0)
    return places * [np.clip(2 * height / width, 1, 1.8), 1]  # a page is wide, and so are names
