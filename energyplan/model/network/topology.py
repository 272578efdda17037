"""Lines as a graph: its islands, its loops and its shortest paths."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.sparse import csgraph


@dataclass(frozen=True)
class Graph:
    size: int
    tails: np.ndarray
    heads: np.ndarray

    @classmethod
    def of(cls, nodes: xr.Dataset, lines: xr.Dataset) -> "Graph":
        index = nodes.get_index("node")
        ends = (index.get_indexer(lines[end].values) for end in ("from_node", "to_node"))
        return cls(len(index), *ends)

    def only(self, edges: np.ndarray) -> "Graph":
        return Graph(self.size, self.tails[edges], self.heads[edges])

    def islands(self) -> np.ndarray:
        """Returns the number of each node's connected part."""
        return csgraph.connected_components(
            self._adjacency(np.ones(len(self.tails))), directed=False
        )[1]

    def distances(self, lengths: np.ndarray, sources: np.ndarray) -> np.ndarray:
        return csgraph.dijkstra(self._adjacency(lengths), directed=False, indices=sources)

    def paths(self) -> sparse.csr_array:
        """Nodes × edges: the way from each node to its island's root, +1 where along an edge."""
        edge_between = dict(
            zip(
                zip(self.tails.tolist(), self.heads.tolist(), strict=True),
                range(len(self.tails)),
                strict=True,
            )
        )
        roots = np.unique(self.islands(), return_index=True)[1]
        adjacency = self._adjacency(np.ones(len(self.tails)))
        parents = csgraph.dijkstra(adjacency, False, roots, True, min_only=True)[1]
        children = np.flatnonzero(parents >= 0)
        steps = list(zip(children.tolist(), parents[children].tolist(), strict=True))
        signs = [1.0 if step in edge_between else -1.0 for step in steps]
        edges = [edge_between.get(step, edge_between.get(step[::-1])) for step in steps]
        way = sparse.csr_array((signs, (children, edges)), shape=(self.size, len(self.tails)))
        up = sparse.csr_array(
            (np.ones(len(steps)), (children, parents[children])), shape=(self.size,) * 2
        )
        while up.nnz:  # doubles the length of the way covered
            way, up = way + up @ way, up @ up
        return way

    def cycle_basis(self) -> sparse.csr_array:
        """Loops × edges: a basis of short loops, +1 where a loop runs along an edge.

        Each edge that joins two nodes already joined closes a loop with the shortest way between
        them so far. No earlier loop holds that edge, so the loops are independent.
        """
        neighbours: list[list[tuple[int, int, int]]] = [[] for _ in range(self.size)]
        in_tree = np.zeros(len(self.tails), bool)
        paths = self.paths()
        in_tree[paths.indices] = True
        depth = np.diff(paths.indptr)
        order = np.lexsort((depth[self.tails] + depth[self.heads], ~in_tree))
        found: list[tuple[int, int, int]] = []
        count = 0
        for edge in order.tolist():
            tail, head = int(self.tails[edge]), int(self.heads[edge])
            if not in_tree[edge]:
                found += [
                    (count, *step) for step in [(edge, 1), *_shortest_path(neighbours, head, tail)]
                ]
                count += 1
            neighbours[tail].append((head, edge, 1))
            neighbours[head].append((tail, edge, -1))
        rows, edges, signs = np.array(found, int).reshape(-1, 3).T
        return sparse.csr_array(
            (signs.astype(float), (rows, edges)), shape=(count, len(self.tails))
        )

    def _adjacency(self, lengths: np.ndarray) -> sparse.csr_array:
        """Returns the adjacency matrix.

        Of parallel edges the shortest counts; a sparse matrix would add them up.
        """
        order = np.argsort(lengths, kind="stable")
        first = order[np.unique((self.tails * self.size + self.heads)[order], return_index=True)[1]]
        ends = (self.tails[first].astype(np.int32), self.heads[first].astype(np.int32))
        return sparse.csr_array((lengths[first], ends), shape=(self.size, self.size))


def _shortest_path(
    neighbours: list[list[tuple[int, int, int]]], start: int, goal: int
) -> list[tuple[int, int]]:
    """Returns the edges of a shortest path, with their directions."""
    came: dict[int, tuple[int, int, int]] = {start: (start, 0, 0)}
    queue = [start]
    for node in queue:
        if goal in came:
            break
        for other, edge, sign in neighbours[node]:
            if other not in came:
                came[other] = (node, edge, sign)
                queue.append(other)
    steps = []
    while goal != start:
        goal, edge, sign = came[goal]
        steps.append((edge, sign))
    return steps
