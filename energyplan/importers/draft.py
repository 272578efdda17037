"""Collects the entries of a case during an import, and gives them unique names.

An entry maps the dotted keys of a case to their values. A value that may vary is an array over
year, scenario and step, of length 1 where it does not.
"""

import unicodedata
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from energyplan.case.io.document import TABLE_SECTIONS
from energyplan.case.io.numbers import readings
from energyplan.importers.notes import Notes

_LONGEST_NAME = 120  # leaves room for the endings of the names made from it
_NOT_FIRST = tuple("=+-@＝＋－＠[{'\"")  # a formula, or YAML within a cell

Entry = dict[str, Any]
Value = np.ndarray | float


def plain_name(text: str) -> str:
    """Returns a name that a case file and a spreadsheet both read as plain text."""
    name = "".join(each if each.isprintable() else " " for each in text)
    name = unicodedata.normalize("NFC", name.strip()[:_LONGEST_NAME].strip())
    if any("," in part and readings(part) for part in name.split("*")):
        name = name.replace(",", "_")  # or its table would seem to have decimal commas
    return f"_{name}" if name in ("", "null") or name.startswith(_NOT_FIRST) else name


class Names:
    def __init__(self) -> None:
        self.taken: set[str] = set()

    def claim(self, wanted: str, ending: str = "") -> str:
        name = base = f"{plain_name(wanted)} {ending}".rstrip()
        number = 1
        while name in self.taken:
            number += 1
            name = f"{base} ({number})"
        self.taken.add(name)
        return name


def is_uniform(value: Value) -> bool:
    """Returns whether a value is the same everywhere, but for rounding."""
    if np.size(value) == 1:
        return True
    return bool(np.allclose(value, np.ravel(value)[0], rtol=1e-12, atol=0, equal_nan=True))


def is_always(value: Value, number: float) -> bool:
    return bool(np.all(value == number))


def unless_default(default: float, value: Value) -> Value | None:
    """Returns None in place of the default, which keeps it out of the tables."""
    return None if is_always(value, default) else value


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
    max_cost_error: float = 0.0  # the most per hour by which steps exceed the cost curves
    most_cost_steps: int = 100

    def add(self, section: str, name: str, entry: Entry) -> None:
        """Adds an entry whose name has been claimed, and drops the keys that have no value."""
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
