"""The table of what all assets have in common."""

from typing import Any

import numpy as np
import xarray as xr

from energyplan.case.columns import Columns
from energyplan.case.io.document import ASSET_SECTIONS
from energyplan.case.sections.asset_keys import Converter, Line
from energyplan.case.sections.capacities import capacity_table
from energyplan.case.sections.nodes import Nodes
from energyplan.case.validation import Document, Entry
from energyplan.case.values import Values


def without_shared_names(document: Document) -> Document:
    """Reports the second use of a name and sets it aside, so that the other checks can run."""
    homes: dict[str, str] = {}
    for section in ("loads", *ASSET_SECTIONS):
        for name in document.names(section):
            if homes.setdefault(name, section) != section:
                message = f"this name is also used in {homes[name]}; loads and assets share names"
                document.root[section][name].error(message)
                document = document.without(section, name)
    return document


def asset_table(document: Document, nodes: Nodes, values: Values) -> xr.Dataset:
    by_section = {section: document.entries(section) for section in ASSET_SECTIONS}
    entries = [entry for found in by_section.values() for entry in found]
    columns = Columns("asset", entries, values)
    table = capacity_table(columns)
    for entry, most in zip(entries, table.most.values, strict=True):
        if entry.spec.harden and np.isinf(most).any():
            entry.refuse("harden", "needs a bound on capacity: give capacity or max_capacity")
    return table.assign(
        section=columns.of((section for section, found in by_section.items() for _ in found), str),
        zone=columns.of((each.spec.zone or nodes.zone(_home(each)) for each in entries), str),
        tags=columns.of(("\n".join(entry.spec.tags) for entry in entries), str),
        firm=columns.plain("firm"),
        can_harden=columns.has("harden"),
        harden_cost=columns.plain("harden.cost"),
        harden_effect=columns.plain("harden.effect"),
        harden_lifetime=columns.plain("harden.lifetime", float("inf")),
        failure_rate=columns.plain("failure.rate"),
        repair_hours=columns.plain("failure.repair_hours"),
        attack_cost=columns.plain("attack_cost"),
    )


def _home(entry: Entry[Any]) -> str:
    spec = entry.spec
    if isinstance(spec, Line):
        return spec.from_
    if isinstance(spec, Converter):
        outputs = [*spec.outputs, *(node for mode in spec.modes.values() for node in mode.outputs)]
        return outputs[0] if outputs else ""
    return str(spec.node)
