"""One planner for each carrier. They plan in turn, and each decides its own assets alone.

A planner takes the plans before its own as given. Of the carriers after its own it knows only a
flat price: it buys any amount of them at that, and is paid nothing for what it delivers to them.
"""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.sparse.csgraph import shortest_path

from energyplan.case.case import Case
from energyplan.case.entries import texts
from energyplan.case.families import FAMILIES
from energyplan.methods.no_plan import NoPlanError
from energyplan.model.core.algebra import pick, total_by_label
from energyplan.studies.compare.bench import Bench
from energyplan.studies.compare.variants import keeping

_AMPLE = 1000  # times the largest flow of the joint plan


def plan_apart(bench: Bench, case: Case, joint: xr.Dataset) -> xr.Dataset:
    """Plans the carriers in turn.

    `joint` is the result of planning the case as one, which gives the prices.
    """
    owner, order, result = _owners(case), _in_turn(case), joint
    own_energy = (case.energy.least < case.energy.most).any("year")
    open_choice = (case.assets.least < case.assets.most).any("year")
    open_choice |= case.assets.asset.isin(case.energy.reservoir.values[own_energy.values])
    for position, carrier in enumerate(order):
        if not (open_choice & (owner == carrier)).any():
            continue
        seen = _with_markets(case, order[position + 1 :], owner, joint)
        try:
            result = bench.solve(f"planning {carrier}", seen)
        except NoPlanError as failure:
            where = [f"this is in the plan for {carrier}"] if failure.status != "limit" else []
            raise NoPlanError(failure.status, [*failure.reasons, *where]) from None
        case = keeping(case, result, exactly=owner == carrier)
    return result


def _owners(case: Case) -> xr.DataArray:
    """Returns each asset's carrier: that of its first output, or else its node or first input."""
    ports, storages, lines = case.processes, case.storages, case.lines
    outputs_first = np.argsort(-ports.port_sign.values, kind="stable")
    home: dict[str, str] = {}
    for names, nodes in (
        (ports.port_process[outputs_first], ports.port_node[outputs_first]),
        (storages.storage, storages.node),
        (lines.line, lines.from_node),
    ):
        for name, node in zip(names.values, nodes.values, strict=True):
            home.setdefault(name, node)
    nodes = case.assets.section.copy(data=texts(home[name] for name in case.assets.asset.values))
    return pick(case.nodes.carrier, "node", nodes)


def _in_turn(case: Case) -> list[str]:
    """Orders the carriers so that each comes before those that it is made from."""
    ports, carriers = case.processes, list(dict.fromkeys(case.nodes.carrier.values.tolist()))
    of_port = pick(case.nodes.carrier, "node", ports.port_node).values
    touches = (of_port[:, None] == texts(carriers)) * ports.port_sign.values[:, None]
    in_mode = ports.mode.values[:, None] == ports.port_mode.values
    feeds = (in_mode @ (touches < 0)).T @ (in_mode @ (touches > 0))
    reach = np.isfinite(shortest_path(feeds.astype(float))).sum(axis=1)
    return [carriers[each] for each in reach.argsort(kind="stable")]


def _with_markets(case: Case, later: list[str], owner: xr.DataArray, joint: xr.Dataset) -> Case:
    if not later:
        return case
    nodes, processes, storages, lines = case.nodes, case.processes, case.storages, case.lines
    outside, foreign = nodes.carrier.isin(later), owner.isin(later)
    absent = case.loads.carrier.isin(later)
    # Another planner's converter stays if it serves these carriers, as a CHP serves heat.
    serves = (processes.port_sign > 0) & ~pick(outside, "node", processes.port_node)
    runs = ~pick(foreign, "asset", processes.process)
    runs |= processes.process.isin(processes.port_process.values[serves.values])
    loads = _with_suppliers(case, absent, nodes.isel(node=outside.values), joint)
    rules = {
        family.name: _own_rules(case.families[family.name], family.dim, foreign, absent, loads)
        for family in FAMILIES
        if family.dim
    }
    own_line, own_storage = (
        ~pick(foreign, "asset", names) for names in (lines.line, storages.storage)
    )
    return replace(
        case,
        nodes=nodes.assign(
            can_dump=nodes.can_dump | outside, surplus_cost=nodes.surplus_cost * ~outside
        ),
        loads=loads,
        processes=processes.assign(
            availability=processes.availability * runs,
            min_output=processes.min_output * runs,
            initial_online=processes.initial_online.where(runs, 0),
        ),
        storages=storages.assign(inflow=storages.inflow * own_storage),
        lines=lines.assign(weymouth=lines.weymouth * own_line, open=lines.open | ~own_line),
        families=case.families | rules,
        reliability=xr.Dataset(),
    )


def _own_rules(
    table: xr.Dataset, dim: str, foreign: xr.DataArray, absent: xr.DataArray, loads: xr.Dataset
) -> xr.Dataset:
    """Drops a family's entries on absent loads, and those on the operation of foreign assets."""
    theirs = xr.zeros_like(table[dim], bool)
    for name, marked in (("loads", absent), ("assets", foreign & table.get("operating", True))):
        if name in table:
            chosen = table[name] & marked
            theirs |= chosen.any([each for each in chosen.dims if each != dim])
    table = table.isel({dim: ~theirs.values})
    return table.reindex(load=loads["load"].values, fill_value=False) if "loads" in table else table


def _with_suppliers(
    case: Case, absent: xr.DataArray, nodes: xr.Dataset, joint: xr.Dataset
) -> xr.Dataset:
    """Adds a supplier at each of these nodes.

    A supplier is a pair of loads that cancel. To shed the one that takes is to buy.
    """
    ample = _AMPLE * float(abs(joint.port_flow.values).max(initial=1))
    price = pick(_flat_prices(case, joint), "carrier", nodes.carrier).rename(node="load")
    tables = [case.loads.assign(demand=case.loads.demand * ~absent)]
    for word, demand in (("bought", ample), ("on offer", -ample)):
        each = xr.Dataset(
            {
                "node": ("load", nodes.node.values),
                "carrier": ("load", nodes.carrier.values),
                "shed_cost": price,
            }
        )
        same = {"zone": "", "tags": "", "demand": demand, "can_shed": demand > 0, "critical": 0.0}
        each = each.assign({key: ("load", np.full(len(price), to)) for key, to in same.items()})
        tables.append(each.assign_coords(load=texts(f"({word} at {n})" for n in nodes.node.values)))
    joined = xr.concat(tables, "load", data_vars="all", coords="minimal", join="exact")
    return joined.transpose("load", "year", "scenario", "period", "step", missing_dims="ignore")


def _flat_prices(case: Case, joint: xr.Dataset) -> xr.DataArray:
    """Returns each carrier's mean marginal price by year, weighted by what is taken of it."""
    time, nodes = case.time, case.nodes
    taken = total_by_label((-joint.port_flow).clip(min=0), case.processes.port_node, nodes.node)
    taken = taken + total_by_label(case.loads.demand.clip(min=0), case.loads.node, nodes.node)
    # Where nothing at all is taken, the mean is over time.
    energy = (taken + 1e-9) * time.weight * time.probability * joint.price.notnull()
    paid, used = (
        each.sum(["scenario", "period", "step"]).groupby(nodes.carrier).sum()
        for each in (joint.price * energy, energy)
    )
    return (paid / used.where(used > 0)).fillna(0).clip(min=0).transpose("carrier", "year")
