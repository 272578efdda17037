"""Proven bounds on each asset's flow: its activity, its charge and discharge, or what it sends.

They are the big-Ms of the rules that switch a flow off. Two arguments give them.

Conservation holds in every dispatch. No more leaves a network than can enter it, and no more
enters than can leave or be lost. A DC flow never circles, so it is no larger than either sum,
unless its grid has a negative reactance on a loop: there only the ratings bound it.

Dominance holds in a recovery, where only shedding costs anything and converters may vent. Of the
best recoveries, take one with the least flows. If a network has no loop of DC lines, no gas
pressures and no negative demand, then any flow in it can be turned down, so that recovery carries
only what loads, converters and storages need. In any other network a flow that serves no load can
relieve a line or absorb a surplus, and only conservation applies.

This is bound tightening: each pass derives bounds from those of the last, so every pass is valid.
"""

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.formulas import retention
from energyplan.model.bounds.peak_flows import Peaks, lowest, over, peak, times
from energyplan.model.network.topology import Graph

_MOST_PASSES = 40
_LOOSE_PRESSURE = 100  # times what is needed; a nearer maximum is left as it is


def flow_bounds(
    case: Case, capacity: np.ndarray, energy: np.ndarray, in_recovery: bool
) -> np.ndarray:
    """Returns a bound by asset, given the most capacity by asset and by reservoir.

    It is infinite where none is proven.

    Outside a recovery, the bound of a DC line is on its net flow.
    """
    return _Derivation(case, capacity, energy, in_recovery).bounds()


class _Derivation:
    def __init__(
        self, case: Case, capacity: np.ndarray, energy: np.ndarray, in_recovery: bool
    ) -> None:
        self.case, self.in_recovery = case, in_recovery
        self.peaks = peaks = Peaks.of(case)
        available = peaks.deviation * peak(case.processes.availability)
        self.activity = times(available, capacity[peaks.processes])
        self.by_mode = self.activity[peaks.mode_process]
        self.charge, self.discharge = self._storage_powers(capacity[peaks.storages], energy)
        self.sent = self._line_ratings(capacity[peaks.lines])
        self.lost = peaks.by_node(peaks.graph.tails, times(2 * case.lines.loss.values, self.sent))
        self.drawn = self._online_inputs(capacity)
        self.is_plain = self._plain_networks() & in_recovery
        self.compensated = self._in_compensated_grids()

    def _by_asset(self) -> np.ndarray:
        peaks, found = self.peaks, np.zeros(self.case.assets.sizes["asset"])
        of_modes = np.bincount(peaks.mode_process, self.by_mode, len(self.activity))
        found[peaks.processes] = np.minimum(self.activity, of_modes)
        found[peaks.storages] = np.maximum(self.charge, self.discharge)
        found[peaks.lines] = self.sent
        return found

    def bounds(self) -> np.ndarray:
        for _ in range(_MOST_PASSES):
            before = np.concatenate([self.by_mode, self.charge, self.discharge, self.sent])
            self._tighten()
            after = np.concatenate([self.by_mode, self.charge, self.discharge, self.sent])
            if (after >= 0.99 * before).all():
                break
        return self._by_asset()

    def _tighten(self) -> None:
        peaks, graph, homes = self.peaks, self.peaks.graph, self.peaks.storage_node
        flows = times(peaks.coefficient, self.by_mode[peaks.port_mode])
        entering = peaks.feed_in + peaks.by_node(homes, self.discharge)
        entering += peaks.by_node(peaks.port_node, np.where(peaks.delivers, flows, 0))
        used = peaks.demand + self.drawn
        used += peaks.by_node(peaks.port_node, np.where(peaks.delivers, 0, flows))
        dumped = np.where(self.case.nodes.can_dump.values & ~self.is_plain, np.inf, 0)
        leaving = used + dumped + peaks.by_node(homes, self.charge)

        intake, outlet = peaks.by_network(entering), peaks.by_network(leaving + self.lost)
        if self.is_plain.any():
            outlet = np.where(self.is_plain, np.minimum(outlet, self._needed(used)), outlet)
        self._tighten_lines(np.minimum(intake, outlet))
        self._tighten_grids(entering, leaving + self.lost)

        if self.in_recovery:  # where `sent` bounds what goes each way, and not only the net flow
            attached = sum(peaks.by_node(ends, self.sent) for ends in (graph.tails, graph.heads))
            intake = np.minimum(intake, entering + attached)
            outlet = np.minimum(outlet, leaving + attached)
        self.charge = np.minimum(self.charge, intake[homes])
        self.discharge = np.minimum(self.discharge, outlet[homes])
        self._tighten_modes(intake, outlet)

    def _tighten_modes(self, intake: np.ndarray, outlet: np.ndarray) -> None:
        peaks, table = self.peaks, self.case.processes
        coefficient, nodes = table.port_coefficient, peaks.port_node
        section = self.case.assets.section.values[peaks.processes][peaks.mode_process]
        may_vent = peaks.delivers & (section == "converters")[peaks.port_mode]
        room = np.where(peaks.delivers, outlet[nodes], intake[nodes])
        limits = np.where(may_vent, np.inf, over(room, lowest(coefficient)))
        np.minimum.at(self.by_mode, peaks.port_mode, limits)
        if not self.in_recovery:
            return
        # A mode runs only as far as one of its ports gains by it.
        smallest = lowest(coefficient, coefficient.values > 0)
        gains = np.where(peaks.delivers, outlet[nodes], np.where(self.is_plain[nodes], 0, np.inf))
        useful = np.zeros(len(self.by_mode))
        np.maximum.at(useful, peaks.port_mode, times(1 / smallest, gains))
        self.by_mode = np.minimum(self.by_mode, useful)

    def _tighten_lines(self, throughput: np.ndarray) -> None:
        """Lines that are not DC may circle, and drive a flow through those that are."""
        peaks, lines = self.peaks, self.case.lines
        tails, is_dc = peaks.graph.tails, self._follows_a_potential()
        circles = self._on_loops(is_dc)
        driven = peaks.by_network(peaks.by_node(tails, np.where(circles, self.sent, 0)))
        conserved = throughput[tails] + np.where(is_dc, driven[tails], 0)
        may_burn = (lines.loss.values > 0) & (self.in_recovery | ~is_dc)
        proven = np.where(circles | may_burn | self.compensated, np.inf, conserved)
        proven = np.where(self.is_plain[tails], throughput[tails], proven)
        self.sent = np.minimum(self.sent, proven)

    def _tighten_grids(self, entering: np.ndarray, leaving: np.ndarray) -> None:
        """Applies conservation to each grid of DC lines, with the other lines as its ports."""
        peaks, graph, lines = self.peaks, self.peaks.graph, self.case.lines
        is_dc = self._follows_a_potential()
        grid, others = graph.only(is_dc).islands(), np.where(is_dc, 0, self.sent)
        exchanged = peaks.by_node(graph.tails, others) + peaks.by_node(graph.heads, others)
        intake, outlet = (np.bincount(grid, each + exchanged) for each in (entering, leaving))
        applies = is_dc & ~self.compensated & ~((lines.loss.values > 0) & self.in_recovery)
        proven = np.where(applies, np.minimum(intake, outlet)[grid[graph.tails]], np.inf)
        self.sent = np.minimum(self.sent, proven)

    def _follows_a_potential(self) -> np.ndarray:
        """Marks DC lines and pipes without a compressor, which the arguments here treat alike."""
        lines = self.case.lines
        is_plain_pipe = (lines.weymouth.values > 0) & (lines.compressor.values <= 1)
        return (lines.reactance.values != 0) | is_plain_pipe

    def _in_compensated_grids(self) -> np.ndarray:
        """Marks the lines of each grid with a negative reactance on a loop.

        Such a line carries power towards the higher angle, so a flow can circle through it.
        """
        graph, is_dc = self.peaks.graph, self._follows_a_potential()
        is_negative = self.case.lines.reactance.values[is_dc] < 0
        if not is_negative.any():
            return np.zeros(len(is_dc), bool)
        grid = graph.only(is_dc)
        looped = grid.cycle_basis().indices
        islands = grid.islands()
        compensated = islands[grid.tails[looped[is_negative[looped]]]]
        return is_dc & np.isin(islands[graph.tails], compensated)

    def _needed(self, used: np.ndarray) -> np.ndarray:
        """Returns what a plain network takes in for its users, and to charge storages for them."""
        peaks, storages, homes = self.peaks, self.case.storages, self.peaks.storage_node
        steps = int(self.case.resilience.steps.values.max(initial=1))
        hours = steps * float(self.case.time.step_hours)
        losses = peaks.by_node(peaks.graph.tails, -np.log1p(-self.case.lines.loss.values))
        delivered = np.exp(-peaks.by_network(losses))
        direct = over(peaks.by_network(used), delivered)

        def worst(share: np.ndarray) -> np.ndarray:
            least = np.ones(peaks.graph.size)
            np.minimum.at(least, peaks.network[homes], share)
            return least[peaks.network]

        round_trip = worst((storages.charge_efficiency * storages.discharge_efficiency).values)
        # Among several storages, energy may pass from one to another in every step.
        trips = np.where(peaks.by_network(peaks.by_node(homes, np.ones(len(homes)))) > 1, steps, 1)
        kept = (round_trip * delivered) ** trips * worst(retention(storages).values) ** hours
        for_later = over(times(np.array(steps - 1.0), direct), kept)
        charged = over(peaks.by_network(peaks.by_node(homes, self.charge)), delivered)
        return direct + np.minimum(for_later, charged)

    def _plain_networks(self) -> np.ndarray:
        """Marks the nodes in whose network any flow can be turned down."""
        peaks, lines = self.peaks, self.case.lines
        is_dc = lines.reactance.values != 0
        grid = peaks.graph.only(is_dc)
        islands = grid.islands()
        has_loop = np.bincount(islands[grid.tails], minlength=islands.max() + 1) >= np.bincount(
            islands
        )
        piped = peaks.by_node(peaks.graph.tails, lines.weymouth.values)
        return peaks.by_network(has_loop[islands] + piped + peaks.feed_in) == 0

    def _on_loops(self, is_dc: np.ndarray) -> np.ndarray:
        """Marks the other lines that remain once each DC grid is one node and dead ends are cut."""
        graph = self.peaks.graph
        grids = graph.only(is_dc).islands()
        merged, left = Graph(graph.size, grids[graph.tails], grids[graph.heads]), ~is_dc
        while True:
            degree = np.bincount(
                np.append(merged.tails[left], merged.heads[left]), None, graph.size
            )
            dead_ends = left & (np.minimum(degree[merged.tails], degree[merged.heads]) == 1)
            if not dead_ends.any():
                return left
            left = left & ~dead_ends

    def _storage_powers(
        self, power: np.ndarray, energy: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Bounds charge and discharge.

        Going only one way in a step, an exclusive storage cannot move more than it holds.
        """
        case, table = self.case, self.case.storages
        charge, discharge = times(table.charge_ratio.values, power), power
        if self.in_recovery or case.robust.get("fails", np.False_).any():  # they lift the rule
            return charge, discharge
        holds = times(table.hours.values, power)
        holds[table.get_index("storage").get_indexer(case.energy.reservoir.values)] = energy
        holds = np.where(table.exclusive.values, holds / float(case.time.step_hours), np.inf)
        most_out = (holds + peak(table.inflow)) * table.discharge_efficiency.values
        most_in = holds / table.charge_efficiency.values
        return np.minimum(charge, most_in), np.minimum(discharge, most_out)

    def _line_ratings(self, capacity: np.ndarray) -> np.ndarray:
        """Bounds what each line sends.

        A pipe also carries no more than its highest pressure can drive.
        """
        lines, graph = self.case.lines, self.peaks.graph
        pressure = self.case.nodes.max_pressure.values
        highest = np.maximum(pressure[graph.tails], pressure[graph.heads])
        size = self.case.assets.unit_size.values[self.peaks.lines]
        pipes = np.where(size > 0, over(capacity, size), 1)
        conductance = lines.weymouth.values * lines.compressor.values.clip(min=1)
        driven = np.where(conductance > 0, times(times(conductance, pipes), highest), np.inf)
        return np.minimum(times(lines.reverse.values.clip(min=1), capacity), driven)

    def _online_inputs(self, capacity: np.ndarray) -> np.ndarray:
        case, table = self.case, self.case.processes
        if self.in_recovery:
            return np.zeros(self.peaks.graph.size)
        owners = case.assets.get_index("asset").get_indexer(table.draw_process.values)
        units = capacity[owners] / case.assets.unit_size.values[owners]
        nodes = case.nodes.get_index("node").get_indexer(table.draw_node.values)
        return self.peaks.by_node(nodes, times(peak(table.draw_coefficient), units))


def useful_pressures(case: Case) -> xr.Dataset:
    """Returns the table of nodes, with a highest pressure such as 1e9 lowered to what flows need.

    Without compressors only differences of squared pressures count. So those of a network can all
    be lowered together until one is at its minimum, and no other is then further above it than the
    sum of the pipes' largest drops.
    """
    nodes, lines = case.nodes, case.lines
    is_pipe = lines.weymouth.values > 0
    if not is_pipe.any() or (lines.compressor > 1).any():
        return nodes
    most = peak(case.assets.most), peak(case.energy.most)
    flows = flow_bounds(case, *most, in_recovery=False)
    flows = flows[case.assets.get_index("asset").get_indexer(lines.line.values[is_pipe])]
    drops = (flows / lines.weymouth.values[is_pipe]) ** 2
    needed = np.sqrt(float(nodes.min_pressure.max()) ** 2 + drops.sum())
    needed = max(needed, 1.0)
    is_loose = np.isfinite(nodes.max_pressure) & (nodes.max_pressure > _LOOSE_PRESSURE * needed)
    return nodes.assign(max_pressure=nodes.max_pressure.where(~is_loose, 2 * needed))
