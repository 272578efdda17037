"""A case in the making.

An entry maps the dotted keys of a case to their values. A value that may vary is an array over
year, scenario and step, of length 1 where it does not.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from energyplan.case.io.document import TABLE_SECTIONS
from energyplan.importers.names import Names
from energyplan.importers.notes import Notes

Entry = dict[str, Any]
Value = np.ndarray | float


def is_uniform(value: Value) -> bool:
    """The same everywhere, but for rounding."""
    if np.size(value) == 1:
        return True
    return bool(np.allclose(value, np.ravel(value)[0], rtol=1e-12, atol=0, equal_nan=True))


def is_always(value: Value, number: float) -> bool:
    return bool(np.all(value == number))


def unless(usual: float, value: Value) -> Value | None:
    """Keeps a default out of the tables."""
    return None if is_always(value, usual) else value


@dataclass
class Draft:
    name: str
    notes: Notes
    settings: Entry = field(default_factory=dict)  # top-level keys, nested as in the file
    years: list[int] = field(default_factory=list)
    scenarios: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)  # comments for the top of the case file
    sections: dict[str, dict[str, Entry]] = field(
        default_factory=lambda: {each: {} for each in (*TABLE_SECTIONS, "policies", "reserves")}
    )
    node_names: Names = field(default_factory=Names)
    names: Names = field(default_factory=Names)  # of loads and assets
    rule_names: Names = field(default_factory=Names)
    constant_cost: Value = 0.0  # per hour, whatever the plan
    overcharge: float = 0.0  # the most per hour by which steps exceed the cost curves
    most_cost_steps: int = 100

    def add(self, section: str, name: str, entry: Entry) -> None:
        """The name must have been claimed. Keys without a value are dropped."""
        self.sections[section][name] = {k: v for k, v in entry.items() if v is not None}

    def add_node(self, owner: str, ending: str, carrier: str) -> str:
        name = self.node_names.claim(owner, ending)
        self.add("nodes", name, {"carrier": carrier})
        return name

    def add_load(self, owner: str, ending: str, node: str, demand: Value) -> None:
        if not is_always(demand, 0):
            self.add("loads", self.names.claim(owner, ending), {"node": node, "demand": demand})

    def add_rule(self, section: str, owner: str, ending: str, entry: Entry) -> None:
        self.add(section, self.rule_names.claim(owner, ending), entry)

    def carrier(self, node: str) -> str:
        return str(self.sections["nodes"][node]["carrier"])
