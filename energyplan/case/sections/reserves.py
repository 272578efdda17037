"""The keys of reserves, and their table, with each selection resolved to a mask."""

from typing import Literal

import numpy as np
import xarray as xr

from energyplan.case.entries import Columns
from energyplan.case.field_types import Keys, Value, Words, key
from energyplan.case.findings import listed
from energyplan.case.sections.family import Context, FamilySection
from energyplan.case.system import System

_PROCESSES = ("sources", "sinks", "converters")


class Reserve(Keys):
    """Headroom that a selection must keep in every step."""

    of: Words | None = key("The assets that keep the headroom. Without it, all but lines.")
    direction: Literal["up", "down"] = key(
        "Whether the headroom is for raising activity (`up`) or for lowering it (`down`).", "up"
    )
    requirement: Value = key("The power that they must keep free together.", ...)
    shortfall_cost: Value = key(
        "The cost of each unit of power that is missing for one hour. Without it, none may be"
        " missing."
    )


def reserve_table(context: Context, system: System) -> xr.Dataset:
    entries, selector = context.document.entries("reserves"), context.selector
    columns = Columns("reserve", entries, context.values)
    applies = selector.in_sections(*_PROCESSES, "storages")
    endless = selector.of_assets(np.isinf(system.assets.existing.values).any(axis=1))
    endless &= selector.in_sections(*_PROCESSES)
    members = np.zeros((len(entries), selector.assets), bool)
    for row, entry in enumerate(entries):
        what = "source, sink, converter or storage"
        chosen = selector.select(entry.spec.of, entry.place["of"], applies, what)
        if not entry.spec.of:
            selector.require_any(chosen, entry.place, f"selects no {what}")
        if entry.spec.direction == "up" and (chosen & endless).any():
            names = listed(selector.names[chosen & endless])
            entry.place["of"].warn(f"includes {names}, whose headroom is unlimited")
        members[row] = chosen[: selector.assets]
    return columns.table(
        assets=(("reserve", "asset"), members),
        direction=columns.text("direction"),
        requirement=columns.value("requirement", 0),
        can_fall_short=columns.has("shortfall_cost"),
        shortfall_cost=columns.value("shortfall_cost", 0),
    ).assign_coords(asset=selector.names[: selector.assets])


SECTION = FamilySection(
    name="reserves",
    key="reserves",
    description="Headroom to be kept.",
    schema=Reserve,
    read=reserve_table,
    dim="reserve",
    per_step=True,
)
