"""A case reduced to its peaks over all time, as plain arrays from which bounds are derived."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.model.network.topology import Graph


def peak(field: xr.DataArray) -> np.ndarray:
    """Returns the highest value of each entry, or 0 if that is higher."""
    return np.max(field.values, axis=tuple(range(1, field.ndim)), initial=0.0)


def lowest(field: xr.DataArray, where: np.ndarray | bool = True) -> np.ndarray:
    values = field.values.astype(float, copy=False)
    return np.min(values, axis=tuple(range(1, field.ndim)), initial=np.inf, where=where)


def times(factor: np.ndarray, amount: np.ndarray) -> np.ndarray:
    """Returns factor × amount, where none of an unlimited amount is none."""
    return np.where(amount == 0, 0, factor) * np.where(factor == 0, 0, amount)


def over(amount: np.ndarray, divisor: np.ndarray) -> np.ndarray:
    """Returns amount / divisor, which is unlimited where the divisor is 0."""
    with np.errstate(over="ignore"):
        return np.where(divisor > 0, amount / np.where(divisor > 0, divisor, 1), np.inf)


@dataclass(frozen=True)
class Peaks:
    """A network is a set of nodes that lines join, whether those are open or closed."""

    graph: Graph
    network: np.ndarray  # of each node
    demand: np.ndarray  # by node
    feed_in: np.ndarray  # by node, from loads with negative demand
    # The positions of each kind of asset among all assets.
    processes: np.ndarray
    storages: np.ndarray
    lines: np.ndarray
    storage_node: np.ndarray
    mode_process: np.ndarray
    port_mode: np.ndarray
    port_node: np.ndarray
    delivers: np.ndarray  # by port
    coefficient: np.ndarray  # by port
    deviation: float  # the most by which a demand or an availability is multiplied

    @classmethod
    def of(cls, case: Case) -> "Peaks":
        table, loads, graph = case.processes, case.loads, Graph.of(case.nodes, case.lines)
        nodes, assets = case.nodes.get_index("node"), case.assets.get_index("asset")
        shares = [case.robust[key].values for key in ("load_share", "process_share") if case.robust]
        deviation = 1 + max((float(each.max(initial=0)) for each in shares), default=0)
        homes = nodes.get_indexer(loads.node.values)
        demand, feed_in = (
            np.bincount(homes, deviation * peak(each), graph.size).astype(float)
            for each in (loads.demand, -loads.demand)
        )
        if market := case.pricing:
            members = market.members.sel(customer=market.need_customer.values).values
            homes = nodes.get_indexer(market.need_node.values)
            demand += np.bincount(homes, members * peak(market.demand), graph.size)
        return cls(
            graph,
            graph.islands(),
            demand,
            feed_in,
            assets.get_indexer(table.process.values),
            assets.get_indexer(case.storages.storage.values),
            assets.get_indexer(case.lines.line.values),
            nodes.get_indexer(case.storages.node.values),
            table.get_index("process").get_indexer(table.mode_process.values),
            table.get_index("mode").get_indexer(table.port_mode.values),
            nodes.get_indexer(table.port_node.values),
            table.port_sign.values > 0,
            peak(table.port_coefficient),
            deviation,
        )

    def by_node(self, nodes: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        return np.bincount(nodes, amounts, self.graph.size).astype(float)

    def by_network(self, by_node: np.ndarray) -> np.ndarray:
        """Returns, for each node, the sum over its network."""
        return np.bincount(self.network, by_node)[self.network]
