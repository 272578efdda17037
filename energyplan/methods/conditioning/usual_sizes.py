"""Roughly how large each asset's flow and capacity would be. It is a scale, and proves nothing."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.model.bounds.peak_flows import Peaks, peak, times


@dataclass(frozen=True)
class UsualSizes:
    flow: np.ndarray  # by asset
    capacity: np.ndarray  # by asset
    energy: np.ndarray  # by reservoir

    @classmethod
    def of(cls, case: Case) -> "UsualSizes":
        peaks, storages = Peaks.of(case), case.storages
        by_node, flow = _throughput(peaks), np.zeros(case.assets.sizes["asset"])
        np.maximum.at(flow, _owners(peaks), _by_mode(peaks, by_node)[peaks.port_mode])
        flow[peaks.storages] = by_node[peaks.storage_node]
        flow[peaks.lines] = by_node[peaks.graph.tails]
        flow = np.maximum(flow, 1)  # the solver's tolerances are absolute

        capacity = flow.copy()
        available = peak(case.processes.availability)
        capacity[peaks.processes] /= np.where(available > 0, available, 1).clip(1e-3, 1)
        if case.resilience:
            capacity = np.maximum(capacity, float(case.resilience.former_capacity))
        period = case.time.sizes["step"] * float(case.time.step_hours)
        span = period * np.where(storages.cycle == "year", float(case.time.weight.sum()), 1)
        own = storages.get_index("storage").get_indexer(case.energy.reservoir.values)
        energy = (flow[peaks.storages] * max(1, 1 / period) * span)[own]
        return cls(flow, _as_required(capacity, case.assets), _as_required(energy, case.energy))


def _throughput(peaks: Peaks) -> np.ndarray:
    """Returns, by node, its network's demand and what the converters that it feeds would take."""
    own = found = peaks.by_network(peaks.demand + peaks.feed_in)
    for _ in range(len(peaks.network)):
        flows = peaks.coefficient * _by_mode(peaks, found)[peaks.port_mode]
        through_ports = np.zeros(len(own))
        np.maximum.at(through_ports, peaks.network[peaks.port_node], flows)
        wider = np.where(found > 0, found, through_ports[peaks.network])
        if np.array_equal(wider, found):
            break
        found = wider
    return np.maximum(found, through_ports[peaks.network]) if len(own) else own


def _by_mode(peaks: Peaks, by_node: np.ndarray) -> np.ndarray:
    """Returns the activity that would fill one of a mode's outputs, or else use up an input."""
    scale = 1 / np.where(peaks.coefficient > 0, peaks.coefficient, np.inf)
    filling = times(scale, by_node[peaks.port_node])
    found = np.zeros(len(peaks.mode_process))
    for side in (peaks.delivers, ~peaks.delivers):
        least = np.full(len(found), np.inf)
        np.minimum.at(least, peaks.port_mode, np.where(side & (filling > 0), filling, np.inf))
        found = np.where((found == 0) & np.isfinite(least), least, found)
    return found


def _owners(peaks: Peaks) -> np.ndarray:
    return peaks.processes[peaks.mode_process[peaks.port_mode]]


def _as_required(size: np.ndarray, table: xr.Dataset) -> np.ndarray:
    """Raises each size to what the asset's own keys ask for."""
    asked = (peak(table.min_capacity), table.min_build.values, table.unit_size.values)
    return np.maximum.reduce([size, *asked])
