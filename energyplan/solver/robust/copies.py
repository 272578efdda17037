"""Strengthens the dual with copies of its multipliers, one for each state of a step's switches.

A copy stands for the product of the multipliers with its state. It obeys their rules, holds none
for a row that its state releases, and the copies sum to the multipliers (the hull of Balas,
1979). Where the states are too many, each switch has a copy (Sherali and Adams, 1990).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from energyplan.solver.robust.assembly import Assembly
from energyplan.solver.twostage.uncertainty import UncertaintySet

_STATES_FOR_EACH_SWITCH = 8


@dataclass(frozen=True)
class Multipliers:
    """The multipliers of the rows of `matrix`, whose last row holds the cost to its target."""

    columns: np.ndarray
    matrix: sparse.csc_array
    signed: np.ndarray
    switch: np.ndarray
    holds_if_on: np.ndarray
    time_step: np.ndarray  # of the matrix's columns


def add_copies(
    assembly: Assembly,
    dual: Multipliers,
    uncertainty: UncertaintySet,
    scaled_contingencies: np.ndarray,
) -> None:
    turns_on = sparse.csr_array(uncertainty.turns_on)
    for switches, columns in _groups(dual, uncertainty):
        local, own = dual.matrix[:, columns], np.flatnonzero(np.isin(dual.switch, switches))
        rows = np.unique(np.concatenate([local.indices, own, [len(dual.signed) - 1]]))
        rules, limits = uncertainty.switch_rules[:, switches], uncertainty.switch_limits
        binds = np.flatnonzero(rules.sum(axis=1) > limits)
        rules, limits = rules[binds].toarray(), limits[binds]
        listed = _states(rules, limits)
        states = np.eye(len(switches), dtype=bool) if listed is None else listed
        inside, whose = np.searchsorted(rows, own), np.searchsorted(switches, dual.switch[own])
        on = dual.holds_if_on[own]
        most = np.full((len(states), len(rows)), np.inf)
        released = states[:, whose] & ~on if listed is None else states[:, whose] != on
        most[:, inside] = np.where(released, 0, np.inf)
        least = np.tile(np.where(dual.signed[rows], 0, -np.inf), len(states))
        copies = assembly.columns(most.size, least, most.ravel())
        assembly.rows(0, 0, (sparse.kron(sparse.eye_array(len(states)), local[rows].T), copies))
        scales = copies[len(rows) - 1 :: len(rows)]
        assembly.rows(
            0, 0, (states.T.astype(float), scales), (-turns_on[switches], scaled_contingencies)
        )
        each = sparse.eye_array(len(rows), format="csr")
        if listed is not None:
            summed = sparse.kron(np.ones((1, len(states))), each)
            assembly.rows(0, 0, (summed, copies), (-each, dual.columns[rows]))
            continue
        same, own_copy = sparse.eye_array(int(on.sum())), (whose * len(rows) + inside)[on]
        assembly.rows(0, 0, (same, dual.columns[own[on]]), (-same, copies[own_copy]))
        rules = np.vstack([rules, np.eye(len(switches))])
        limits, with_sign = np.append(limits, np.ones(len(switches))), each[dual.signed[rows]]
        rest = (sparse.kron(limits[:, None], with_sign), dual.columns[rows])
        assembly.rows(0, np.inf, rest, (-sparse.kron(rules, with_sign), copies))


def _groups(
    dual: Multipliers, uncertainty: UncertaintySet
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yields the switches of one step that act on the same connected parts, and those columns."""
    rules, conditional = dual.matrix[:-1], np.flatnonzero(dual.switch >= 0)
    graph = sparse.block_array([[None, rules], [rules.T, None]])
    piece = csgraph.connected_components(graph, directed=False)[1]
    reach: dict[int, set[int]] = {}
    for switch, own in zip(
        dual.switch[conditional].tolist(), piece[conditional].tolist(), strict=True
    ):
        reach.setdefault(switch, set()).add(own)
    groups: dict[tuple[int, frozenset[int]], list[int]] = {}
    for switch in sorted(reach):
        groups.setdefault(
            (int(uncertainty.time_step[switch]), frozenset(reach[switch])), []
        ).append(switch)
    for (time_step, pieces), switches in groups.items():
        inside = (dual.time_step == time_step) & np.isin(piece[rules.shape[0] :], list(pieces))
        yield np.array(switches), np.flatnonzero(inside)


def _states(rules: np.ndarray, limits: np.ndarray) -> np.ndarray | None:
    """Lists the states that the rules allow, or gives None if they are too many."""
    count = rules.shape[1]
    states = np.zeros((1, count), bool)
    for switch in range(count):
        more = states | (np.arange(count) == switch)
        states = np.vstack([states, more[(more @ rules.T <= limits * (1 + 1e-12)).all(axis=1)]])
        if len(states) > _STATES_FOR_EACH_SWITCH * count:
            return None
    return states
