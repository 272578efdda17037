"""Puts the table's efficiency into a converter's ports, and finds the flow that is priced."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from energyplan.case.costs.entry import OpenEntry, plain_number
from energyplan.case.costs.figures import Figures
from energyplan.case.findings import InputError, Place, listed, suggestion
from energyplan.case.io.tree import Map, Text

_EFFICIENCY = "table.efficiency"
_SPELLINGS = {"outputs": _EFFICIENCY, "inputs": f"1/{_EFFICIENCY}"}


@dataclass(frozen=True)
class _Port:
    path: list[str]  # of its coefficient, in the entry
    place: Place

    @property
    def side(self) -> str:
        return self.path[-2]

    @property
    def node(self) -> str:
        return self.path[-1]

    @property
    def asks_the_table(self) -> bool:
        return isinstance(self.place.node, Text) and _EFFICIENCY in self.place.node

    @property
    def number(self) -> float | None:
        return plain_number(self.place)


def _keys(place: Place) -> list[str]:
    return list(place.node) if isinstance(place.node, Map) else []


def _modes(entry: OpenEntry) -> Iterator[list[_Port]]:
    modes = entry.place["modes"]
    places = [(["modes", name], modes[name]) for name in _keys(modes)]
    for path, mode in places or [([], entry.place)]:
        yield [
            _Port([*path, side, node], mode[side][node])
            for side in ("inputs", "outputs")
            for node in _keys(mode[side])
        ]


def set_aside_efficiencies(entry: OpenEntry) -> None:
    """Keeps a fault of the table from being reported again as an unknown series."""
    for ports in _modes(entry):
        for port in ports:
            if port.asks_the_table:
                entry.put(port.path, Text("1", port.place.origin))


def fill_efficiencies(entry: OpenEntry, figures: Figures) -> None:
    for ports in _modes(entry):
        for port in ports:
            if port.asks_the_table:
                coefficient = _from_table(port, ports, figures)
                origin = figures.technology["efficiency"].origin
                entry.put(port.path, entry.by_year(coefficient, origin))


def _from_table(port: _Port, ports: list[_Port], figures: Figures) -> np.ndarray:
    is_spelt_right = "".join(str(port.place.node).split()) == _SPELLINGS[port.side]
    if not is_spelt_right or not any(each.side != port.side and each.number == 1 for each in ports):
        message = (
            f"write {_EFFICIENCY} for an output beside an input of 1,"
            f" or 1 / {_EFFICIENCY} for an input beside an output of 1"
        )
        raise InputError(port.place.finding(message))
    if not figures.technology.has("efficiency"):
        raise InputError(port.place.finding("the technology has no efficiency; give a number"))
    efficiency = figures.efficiency("the coefficient")
    return efficiency if port.side == "outputs" else 1 / efficiency


def priced_flow(entry: OpenEntry, figures: Figures, nodes: Place) -> np.ndarray:
    """Returns the flow that the table's costs are per, for one unit of activity, by year."""
    if not entry.gives("costs_per"):
        units = [
            f"{name} in {figures.technology[name].rows[0].unit}"
            for name in ("investment", "FOM", "VOM")
            if figures.technology.has(name)
        ]
        message = (
            f"the table does not say whether its costs ({listed(units)}) are per input or per"
            " output; give costs_per, the node or carrier of that flow"
        )
        raise entry.fault("technology", message)
    flows = []
    for ports in _modes(entry):
        port = _priced_port(entry, ports, nodes)
        if port.asks_the_table:
            flows.append(_from_table(port, ports, figures))
        elif (number := port.number) is not None and number > 0:
            flows.append(np.full(len(entry.years), number))
        else:
            message = "its coefficient is not a plain number above 0; rate the converter on it"
            raise entry.fault("costs_per", f"{message}, with a coefficient of 1")
    if np.ptp(flows, axis=0).any():
        message = "its coefficient differs between the modes; give it a coefficient of 1 in each"
        raise entry.fault("costs_per", message)
    return flows[0]


def check_costs_per(entry: OpenEntry, nodes: Place) -> None:
    if entry.gives("costs_per"):
        for ports in _modes(entry):
            _priced_port(entry, ports, nodes)


def _priced_port(entry: OpenEntry, ports: list[_Port], nodes: Place) -> _Port:
    name = entry.place["costs_per"].node
    found = [port for port in ports if port.node == name]
    found = found or [port for port in ports if nodes[port.node]["carrier"].node == name]
    if len(found) != 1:
        hint = "" if found else suggestion(str(name), [port.node for port in ports])
        message = f"must be the node or carrier of exactly one input or output{hint}"
        raise entry.fault("costs_per", message)
    return found[0]
