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
    if needed.any() and np.isinf(rating).any():
        rating = np.minimum(rating, _most_flow(case, table, graph)[:, None])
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


def _most_flow(case: Case, table: xr.Dataset, graph: Graph) -> np.ndarray:
    """DC flows never circle, so none exceeds what its network can take in, or can give off."""
    most = case.assets.most.max("year").to_series()
    index, islands = case.nodes.get_index("node"), graph.islands()
    intake, outlet = np.zeros(graph.size), np.zeros(graph.size)

    def add(
        total: np.ndarray, nodes: xr.DataArray, factor: xr.DataArray, amount: np.ndarray
    ) -> None:
        peak = factor.max(factor.dims[1:]).values if factor.size else np.zeros(0)
        np.add.at(
            total, islands[index.get_indexer(nodes.values)], np.where(peak > 0, amount, 0) * peak
        )

    processes, storages, loads = case.processes, case.storages, case.loads
    available = processes.availability.sel(process=processes.port_process)
    flow = processes.port_coefficient * processes.port_sign * available
    sizes = most[processes.port_process.values].to_numpy()
    add(intake, processes.port_node, flow, sizes)
    add(outlet, processes.port_node, -flow, sizes)
    drawing = processes.draw_process.values
    units = most[drawing].to_numpy() / case.assets.unit_size.to_series()[drawing].to_numpy()
    add(outlet, processes.draw_node, processes.draw_coefficient, units)
    power = most[storages.storage.values].to_numpy()
    add(intake, storages.node, xr.ones_like(storages.charge_ratio), power)
    add(outlet, storages.node, storages.charge_ratio, power)
    add(intake, loads.node, -loads.demand, np.ones(1))
    add(outlet, loads.node, loads.demand, np.ones(1))
    if market := case.pricing:
        members = market.members.to_series()[market.need_customer.values].to_numpy()
        add(outlet, market.need_node, market.demand, members)
    add(outlet, case.nodes.node, case.nodes.can_dump.astype(float), np.full(1, np.inf))
    others = case.lines.isel(line=~case.lines.line.isin(table.line).values)
    for total in (intake, outlet):
        for end in (others.from_node, others.to_node):
            add(total, end, np.maximum(others.reverse, 1), most[others.line.values].to_numpy())
    add(outlet, table.from_node, table.loss, np.full(1, np.inf))
    shares = [
        case.robust.get(f"{dim}_share", xr.DataArray(0)).values for dim in ("load", "process")
    ]
    widest = 1 + max(each.max(initial=0) for each in shares)
    return widest * np.minimum(intake, outlet)[islands[graph.tails]]
