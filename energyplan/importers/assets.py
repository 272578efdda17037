"""Imports a dispatchable unit and its capacity as sources, sinks and converters.

A unit whose activity may have either sign becomes two assets. The second undoes the first exactly,
flows and costs alike, so nothing is gained by running both at once.
"""

from dataclasses import dataclass, field

import numpy as np

from energyplan.importers.cost_steps import Curve, add_cost_steps
from energyplan.importers.draft import Draft, Entry, Value, is_always, unless_default
from energyplan.importers.notes import RefusalError

FREE = {"invest.lifetime": 1}  # chosen anew in each modelled year, at no cost


@dataclass(frozen=True)
class Size:
    """Holds the capacity keys of an asset, and the range that they allow."""

    keys: Entry
    least: float
    most: float
    chosen: bool = False  # by the plan

    @classmethod
    def fixed(cls, capacity: float) -> "Size":
        return cls({"capacity": capacity} if np.isfinite(capacity) else {}, capacity, capacity)

    @property
    def unlimited(self) -> bool:
        return np.isinf(self.most) and not self.chosen

    @property
    def energy_keys(self) -> Entry:
        return {f"energy.{key}": value for key, value in self.keys.items()} or {"energy": {}}


def proportional_size(
    draft: Draft,
    size: Size,
    reference: str,
    name: str,
    ratio: float = 1.0,
    measure: str = "capacity",
) -> Size:
    """Returns `ratio` × the size of `reference`. If the plan chooses that, a policy ties them."""
    if ratio == 0:
        return Size.fixed(0)
    keys = {key: value * ratio if "capacity" in key else value for key, value in size.keys.items()}
    if size.chosen:
        keys = FREE
        per = {"measure": "capacity", "of": [reference]}
        tie = {"measure": measure, "of": [name], "min": ratio, "max": ratio, "per": per}
        draft.add_rule("policies", name, "size", tie)
    return Size(keys, size.least * ratio, size.most * ratio, size.chosen)


@dataclass(frozen=True)
class Unit:
    name: str
    ports: list[tuple[str, Value]]  # node, and what is delivered to it per unit of activity
    size: Size
    low: Value = 0.0  # shares of the capacity
    high: Value = 1.0
    cost: Value = 0.0
    emissions: Value = 0.0
    curve: Curve | None = None  # on top of `cost`
    keys: Entry = field(default_factory=dict)

    @property
    def directions(self) -> list[int]:
        if not np.any(self.low < 0):
            return [1]
        return [1, -1] if np.any(self.high > 0) else [-1]


def add_unit(draft: Draft, unit: Unit) -> None:
    _add_direction(draft, unit, unit.name, unit.size, unit.directions[0])
    if len(unit.directions) > 1:
        name = draft.names.claim(unit.name, "reverse")
        _add_direction(draft, unit, name, proportional_size(draft, unit.size, unit.name, name), -1)


def add_constant_cost(draft: Draft) -> None:
    """Adds the constant cost as a must-run asset with no flow, so that it counts by the hour."""
    if not is_always(draft.constant_cost, 0):
        idle = {"outputs": {next(iter(draft.sections["nodes"])): 0}, "capacity": 1, "firm": 0}
        entry = idle | {"min_output": 1, "cost": draft.constant_cost}
        draft.add("converters", draft.names.claim("constant costs"), entry)


def _add_direction(draft: Draft, unit: Unit, name: str, size: Size, direction: int) -> None:
    low, high = (unit.low, unit.high) if direction > 0 else (-unit.high, -unit.low)
    if len(unit.directions) == 1 and np.any(high < 0):
        raise RefusalError("its upper limit is below its lower limit")
    low, high = np.maximum(low, 0), np.maximum(high, 0)
    if size.unlimited:
        if low.any():
            raise RefusalError("a least output needs a finite capacity")
        high = np.sign(high)
    flows: dict[str, Value] = {}
    for node, coefficient in unit.ports:
        flows[node] = flows.get(node, 0.0) + direction * coefficient
    cost = direction * unit.cost
    if unit.curve:
        least = float(low.min() * size.least) if low.any() else 0.0
        most = float(high.max() * size.most) if high.any() else 0.0
        constant, slope, steps = add_cost_steps(
            draft, name, unit.curve, direction, least, most, cost
        )
        cost = cost + slope
        if name == unit.name:
            draft.constant_cost = draft.constant_cost + constant
        if steps:
            flows[steps] = -1.0
    section, ends = _ends(flows)
    operation = {
        "availability": unless_default(1, high),
        "min_output": unless_default(0, low),
        "cost": unless_default(0, cost),
        "emissions": unless_default(0, direction * unit.emissions),
    }
    draft.add(section, name, ends | size.keys | operation | unit.keys)


def _ends(flows: dict[str, Value]) -> tuple[str, Entry]:
    node, first = next(iter(flows.items()))
    if len(flows) == 1 and is_always(first, 1):
        return "sources", {"node": node}
    if len(flows) == 1 and is_always(first, -1):
        return "sinks", {"node": node}
    inputs, outputs = (
        {at: np.maximum(sign * flow, 0) for at, flow in flows.items() if np.any(sign * flow > 0)}
        for sign in (-1, 1)
    )
    if not inputs and not outputs:
        outputs = {node: 0}
    return "converters", {"inputs": inputs or None, "outputs": outputs or None}
