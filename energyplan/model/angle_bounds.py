"""The largest angle difference across a line that is not built: the big-M of DC power flow."""

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import InputError, listed
from energyplan.model.topology import Graph


def angle_reach(case: Case, table: xr.Dataset) -> xr.DataArray:
    """By line and year, for the lines of a `circuit_table` that may have no circuit."""
    graph = Graph.of(case.nodes, table)
    fewest, most = (table[key].transpose("line", "year").values for key in ("fewest", "most"))
    rating = np.maximum(table.rating, table.back_rating).transpose("line", "year").values
    reach = np.zeros(fewest.shape)
    sure = (fewest > 0) & ~table.loose.values[:, None]
    optional = ~sure & (most > 0)
    needed = optional & ((fewest < most) | table.needs_reach.values[:, None])
    for year in np.flatnonzero(needed.any(axis=0)):
        spans = rating[:, year] * table.reactance.values
        reach[:, year] = _reach(graph, spans, sure[:, year], optional[:, year])
    reach[~needed] = 0
    if np.isinf(reach).any():
        unlimited = listed(table.line.values[np.isinf(rating).any(axis=1)])
        raise InputError(
            f"lines: new circuits ({listed(table.line.values[np.isinf(reach).any(axis=1)])}) need a"
            f" bound on the flows beside them: give capacity or max_capacity to {unlimited}"
        )
    return xr.DataArray(reach, coords=[table.get_index("line"), table.get_index("year")])


def _reach(graph: Graph, spans: np.ndarray, sure: np.ndarray, optional: np.ndarray) -> np.ndarray:
    """Within an island of sure lines, the shortest path bounds the difference.

    Between islands, angles can always be shifted so that a path joins the two ends which crosses
    each island once at most, by one optional line each time.
    """
    existing = graph.only(sure)
    islands, networks = existing.islands(), graph.only(sure | optional).islands()
    tails, heads = graph.tails[optional], graph.heads[optional]
    ends = np.unique([tails, heads])
    distance = existing.distances(spans[sure], ends)[:, ends]
    found = distance[np.searchsorted(ends, tails), np.searchsorted(ends, heads)]
    bridges = islands[tails] != islands[heads]
    for network in np.unique(networks[tails[bridges]]):
        own = bridges & (networks[tails] == network)
        gates = np.searchsorted(ends, np.unique([tails[own], heads[own]]))
        by_island = [
            gates[islands[ends[gates]] == each] for each in np.unique(islands[ends[gates]])
        ]
        across = sum(distance[np.ix_(each, each)].max() for each in by_island)
        found[own] = across + np.sort(spans[optional][own])[::-1][: len(by_island) - 1].sum()
    reach = np.zeros(len(spans))
    reach[optional] = found
    return reach
