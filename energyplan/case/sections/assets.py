"""The keys that all assets have in common, and their table."""

from typing import Any

import numpy as np
import xarray as xr

from energyplan.case.entries import Columns, Document, Entry
from energyplan.case.field_types import (
    Amount,
    Keys,
    Name,
    Positive,
    Share,
    Words,
    key,
)
from energyplan.case.io.document import ASSET_SECTIONS
from energyplan.case.sections.capacities import Capacity, capacity_table
from energyplan.case.sections.nodes import Nodes
from energyplan.case.values import Values


class Harden(Keys):
    """A yes/no protection against events and attacks.

    The method `resilience` buys it where it pays. The others buy it only if a policy asks for it.
    """

    cost: Amount = key("What hardening the whole asset costs. It is paid as a build is.", 0)
    effect: Share = key("Share of an event's damage that it prevents.", 1)
    lifetime: Positive | None = key(
        "The years for which it lasts. Without it, it lasts to the end."
    )


class Failure(Keys):
    """Failure statistics, which `reliability`, `compare` and the ranking of assets use."""

    rate: Amount = key("Failures per 8760 hours in service.", ...)
    repair_hours: Positive = key("The mean time to repair, in hours.", ...)


class Asset(Capacity):
    """Keys of every source, sink, converter, storage and line."""

    harden: Harden | None = key("Lets the plan protect the asset against events and attacks.")
    failure: Failure | None = key("How often it fails, and for how long.")
    firm: Amount = key("Share of the capacity that counts as `firm_capacity`.", 1)
    attack_cost: Amount = key("How much of `resilience.attack.budget` an attack on it uses up.", 1)
    tags: Words = key("Words by which a selection can find it.", [])
    zone: Name | None = key(
        "The zone that it belongs to. Without it, that of its node, first output or `from` end."
    )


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
    sections = [section for section, found in by_section.items() for _ in found]
    zones = [
        entry.spec.zone or nodes.zone(_home(entry, section))
        for entry, section in zip(entries, sections, strict=True)
    ]
    return table.assign(
        section=columns.of(sections, str),
        zone=columns.of(zones, str),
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


def _home(entry: Entry[Any], section: str) -> str:
    """Returns the node whose zone an asset has by default."""
    spec = entry.spec
    if section == "converters":
        outputs = [*spec.outputs, *(node for mode in spec.modes.values() for node in mode.outputs)]
        return outputs[0] if outputs else ""
    return str(spec.from_ if section == "lines" else spec.node)
