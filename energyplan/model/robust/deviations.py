"""Which deviations an adversary has to be offered, and which it would always or never take.

More demand never costs less where surplus is dumped for free, since the dispatch for the higher
demand also serves the lower. Less availability never costs less unless curtailment is paid for.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.model.core.algebra import anywhere, pick, subset
from energyplan.model.core.builder import Builder

FIELDS = {"load": ("loads", "demand"), "process": ("processes", "availability")}
_SIGNS = {"up": 1, "down": -1}
_WORSE = {"load": "up", "process": "down"}


def deviation_table(case: Case, dim: str) -> xr.Dataset:
    """Returns the deviations of loads or of processes.

    `one_way` marks entries with a direction that is always worse; `certain`, with no budget.
    """
    robust = case.robust
    share, steps, group = (robust[f"{dim}_{key}"] for key in ("share", "steps", "group"))
    groups = np.append(robust.load_group.values, robust.process_group.values)
    sizes = np.bincount(groups + 1, minlength=robust.sizes["deviation"] + 1)[1:]
    at_once = np.append(robust.group_simultaneous.values, 0)[group.values]
    unlimited = at_once >= np.append(sizes, 1)[group.values]
    deviates = (share > 0) & (steps > 0) & (at_once > 0)
    one_way = (
        _dumps_freely(case) if dim == "load" else ~anywhere(case.processes.curtailment_cost != 0)
    )
    certain = deviates & one_way & unlimited & (steps >= case.time.sizes["step"])
    return xr.Dataset(
        {
            "share": share,
            "steps": steps,
            "group": group,
            "one_way": one_way,
            "certain": certain,
            "chosen": deviates & ~certain,
        }
    )


def certain_factor(table: xr.Dataset, dim: str) -> xr.DataArray:
    return 1 + table.share * table.certain * _SIGNS[_WORSE[dim]]


def with_certain_deviations(part: Case, tables: dict[str, xr.Dataset]) -> Case:
    for dim, (name, field) in FIELDS.items():
        own = getattr(part, name)
        changed = own.assign({field: own[field] * certain_factor(tables[dim], dim)})
        part = replace(part, **{name: changed})
    return part


def add_deviations(builder: Builder, tables: dict[str, xr.Dataset]) -> None:
    for dim, (name, field) in FIELDS.items():
        table = subset(tables[dim], tables[dim].chosen)
        if not table.sizes[dim]:
            continue
        nominal = pick(getattr(builder.case, name)[field], dim, table[dim])
        for direction, sign in _SIGNS.items():
            change = nominal * table.share * sign
            if dim == "process":
                change = np.minimum(change, (1 - nominal).clip(min=0))
            change = change * (~table.one_way | (direction == _WORSE[dim]))
            axes = [table[dim], *builder.steps]
            table[direction] = builder.switch(f"{dim}_{direction}", axes, change != 0)
            table[f"{direction}_by"] = change
        builder.deviations[dim] = table


def _dumps_freely(case: Case) -> xr.DataArray:
    loads, nodes, policies = case.loads, case.nodes, case.policies
    free = pick(nodes.can_dump & ~anywhere(nodes.surplus_cost > 0), "node", loads.node)
    measured = (policies.loads & policies.measure.isin(["demand", "shed"])).any(["policy", "side"])
    return free & ~anywhere(loads.demand < 0) & ~measured
