"""Which assets' bounds the model multiplies by a yes/no decision, and the flow limits it uses.

A case's table of assets carries `flow_limit` for normal operation and emergencies, and
`recovery_flow_limit` for recoveries. Each is infinite where the model needs none.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import InputError, listed
from energyplan.model.bounds.flow_bounds import flow_bounds
from energyplan.model.bounds.peak_flows import peak

FLOW_LIMITS = {False: "flow_limit", True: "recovery_flow_limit"}  # by whether it is a recovery


def capacities_switched(case: Case, table: xr.Dataset) -> np.ndarray:
    """Marks the entries of a table of capacities whose upper bound is a big-M."""
    lumpy = (peak(table.project_cost) > 0) | (table.min_build.values > 0)
    if "asset" not in table.dims:
        return lumpy & table.can_invest.values
    if case.resilience:
        lumpy |= table.can_harden.values
    if case.robust:
        lumpy |= case.robust.fails.values & (table.unit_size.values > 0)
    return lumpy & table.can_invest.values


def flows_switched(case: Case, in_recovery: bool) -> np.ndarray:
    """Marks the assets whose flow limit is a big-M."""
    assets, lines, storages = case.assets, case.lines, case.storages
    own = assets.sel(asset=lines.line.values)
    is_dc, switched = lines.reactance.values != 0, lines.can_switch.values
    optional = (own.unit_size > 0).values & (own.least < own.most).values.any(axis=1)
    if not in_recovery:
        names = [storages.storage.values[storages.exclusive.values]]
    elif not case.resilience:
        return np.zeros(assets.sizes["asset"], bool)
    else:
        optional = optional | switched | own.can_harden.values
        names = [
            assets.asset.values[assets.can_harden.values],
            lines.line.values[switched & (lines.open.values | is_dc | (lines.weymouth.values > 0))],
            _feeding_islands(case),
        ]
    if (is_dc & optional).any():  # their ratings bound the angles
        names.append(lines.line.values[is_dc])
    return np.isin(assets.asset.values, np.concatenate(names))


def with_flow_limits(case: Case, limits: dict[bool, np.ndarray]) -> Case:
    arrays = {FLOW_LIMITS[kind]: ("asset", limit) for kind, limit in limits.items()}
    return replace(case, assets=case.assets.assign(arrays))


def proven_flow_limit(
    case: Case, capacity: np.ndarray, energy: np.ndarray, in_recovery: bool
) -> np.ndarray:
    """Returns the proven bound on each flow, with room to spare so that it never sets a price."""
    needed = flows_switched(case, in_recovery)
    if not needed.any():
        return np.full(len(needed), np.inf)
    return np.where(needed, 1.01 * flow_bounds(case, capacity, energy, in_recovery) + 1e-3, np.inf)


def with_proven_flow_limits(case: Case) -> Case:
    """Adds the proven flow limits, unless the case has its limits already."""
    if FLOW_LIMITS[False] in case.assets:
        return case
    most = peak(case.assets.most), peak(case.energy.most)
    return with_flow_limits(
        case, {kind: proven_flow_limit(case, *most, kind) for kind in FLOW_LIMITS}
    )


def refuse_unlimited(limit: xr.DataArray, reason: str) -> None:
    """Refuses a big-M that is infinite. `limit` has the assets' names on its first axis."""
    endless = np.isinf(peak(limit))
    if endless.any():
        names = listed(limit[limit.dims[0]].values[endless])
        raise InputError(f"{reason}: give capacity or max_capacity to {names}")


def _feeding_islands(case: Case) -> np.ndarray:
    ports, storages, nodes = case.processes, case.storages, case.nodes
    may_be_dark = nodes.node.values[nodes.carrier.values == case.resilience.island_carrier.item()]
    feeds = (ports.port_sign.values > 0) & np.isin(ports.port_node.values, may_be_dark)
    stores = np.isin(storages.node.values, may_be_dark)
    feeding_in = np.intersect1d(case.loads.node.values[peak(-case.loads.demand) > 0], may_be_dark)
    lines = case.lines
    cut_off = np.isin(lines.from_node.values, feeding_in) | np.isin(
        lines.to_node.values, feeding_in
    )
    names = (ports.port_process.values[feeds], storages.storage.values[stores])
    return np.concatenate([*names, lines.line.values[cut_off]])
