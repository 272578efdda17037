"""Checks that the headroom asked for is there."""

import numpy as np

from energyplan.case.sections.reserves import SECTION
from energyplan.results.verify.audit import Audit, Cost, times
from energyplan.results.verify.family import FamilyCheck
from energyplan.results.verify.storage import level_range


def check_reserves(audit: Audit) -> list[Cost]:
    shortfall = audit["reserve_shortfall"]
    allowed = np.where(audit["case_reserves_can_fall_short"], np.inf, 0)
    audit.within("reserve shortfall", "reserve", shortfall, 0, allowed)
    directions = audit.flat("case_reserves_direction")
    headroom = {each: _headroom(audit, each == "up") for each in set(directions)}
    order = np.concatenate([audit.rows("asset", "process"), audit.rows("asset", "storage")])
    selections = audit.result.case_reserves_assets.transpose("reserve", "asset").values[:, order]
    held = np.stack(
        [
            headroom[way][chosen].sum(axis=0)
            for way, chosen in zip(directions, selections, strict=True)
        ]
    )
    size = audit["activity"].max(axis=0, keepdims=True, initial=0)
    audit.at_most(
        "reserve requirement",
        "reserve",
        audit["case_reserves_requirement"],
        held + shortfall,
        size=size,
    )
    paid = audit.yearly(shortfall * audit["case_reserves_shortfall_cost"])
    return [Cost("reserve_shortfall", paid)]


def _headroom(audit: Audit, up: bool) -> np.ndarray:
    """Returns the headroom of the processes, and then that of the storages."""
    rows = audit.rows("asset", "process")
    capacity, activity = audit["capacity"][rows], audit["activity"]
    running = audit["online"] * audit["case_assets_unit_size"][rows]
    power, energy = audit["capacity"][audit.rows("asset", "storage")], audit["energy_capacity"]
    lowest, highest = level_range(audit)

    def process(name: str) -> np.ndarray:
        return audit[f"case_processes_{name}"]

    def storage(name: str) -> np.ndarray:
        return audit[f"case_storages_{name}"]

    if up:
        room = (
            times(process("availability"), np.where(process("committed"), running, capacity))
            - activity
        )
        spare = power - audit["discharge"]
        stock = (lowest - times(storage("min_level"), energy)) * storage("discharge_efficiency")
    else:
        room = activity - np.maximum(
            times(process("min_output"), capacity), process("min_load") * running
        )
        spare = times(storage("charge_ratio"), power) - audit["charge"]
        stock = (times(storage("max_level"), energy) - highest) / storage("charge_efficiency")
    return np.concatenate([room, np.minimum(spare, stock / audit.step_hours)])


CHECK = FamilyCheck(
    SECTION,
    check_reserves,
    variables={
        "reserve_shortfall": ("{power}", "Requirement not met."),
        "reserve_price": ("{currency}/{energy}", "Cost of one more unit of requirement, per hour."),
    },
    cost_parts=("reserve_shortfall",),
    shortfall="reserve_shortfall",
)
