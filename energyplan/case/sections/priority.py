"""Priority prices: their keys, and the cases in which a purchase cannot be traced to a load."""

import numpy as np
import xarray as xr

from energyplan.case.field_types import Keys, Positive, key
from energyplan.case.findings import Place, listed, quote
from energyplan.case.sections.family import Context, FamilySection
from energyplan.case.system import System

METHODS = ("deterministic", "stochastic")
REMEDY = "leave them out with --set priority_prices=null"


class PriorityPrices(Keys):
    """Factors on the `cost` of sources, by the kind of load that the purchase feeds."""

    critical: Positive = key(
        "The factor on purchases that feed critical load. It must be at least `other`.", ...
    )
    other: Positive = key("The factor on purchases that feed all other load.", 1)


def priority_table(context: Context, system: System) -> xr.Dataset:
    if (spec := context.document.spec.priority_prices) is None:
        return xr.Dataset()
    return xr.Dataset({"critical": float(spec.critical), "other": float(spec.other)})


def check_priority_prices(context: Context, case: System) -> None:
    document = context.document
    spec, place = document.spec.priority_prices, document.root["priority_prices"]
    if spec.critical < spec.other:
        place["critical"].error(f"must be at least other, which is {spec.other:g}")
    # A ranking reads any case as one of resilience, but its reference plan is deterministic.
    if case.settings.method not in METHODS and not context.to_rank:
        place.error(
            f"the method {case.settings.method} has no priority prices;"
            f" use --method {' or '.join(METHODS)}, or {REMEDY}"
        )
    elif case.settings.decompose == "always":
        document.root.at("solver.decompose").error(
            f"a case with priority_prices cannot be decomposed; use auto or never, or {REMEDY}"
        )
    if case.lines.sizes["line"]:
        lines = listed(case.lines.line.values, 4)
        place.error(f"do not trace purchases along lines, and the case has {lines}; {REMEDY}")
    else:
        _check_purchases(case, document.root)


def _check_purchases(case: System, root: Place) -> None:
    table = case.processes
    process, mode, node = (table[f"port_{key}"].values for key in ("process", "mode", "node"))
    section = case.assets.section.to_series()[process].to_numpy()
    cost = table.cost.values[table.get_index("process").get_indexer(process)]
    cost = cost.reshape(len(process), int(np.prod(cost.shape[1:])))
    buys, converts, takes = (
        section == "sources",
        section == "converters",
        table.port_sign.values < 0,
    )
    for name in process[buys & (cost < 0).any(axis=1)]:
        root["sources"][name]["cost"].error(
            "is below 0, where priority_prices would make critical load the cheaper to feed"
        )
    bought = set(node[buys & cost.any(axis=1)])
    burns = converts & takes & np.isin(node, list(bought))
    converted = set(node[converts & ~takes & np.isin(mode, mode[burns])])
    fed = (bought | converted) & set(case.loads.node.values)
    if not fed:
        root["priority_prices"].error(
            "has no effect: no source with a cost feeds a load, directly or through one converter"
        )

    for name, inlet in dict.fromkeys(
        zip(process[converts & takes], node[converts & takes], strict=True)
    ):
        here, reason = node == inlet, ""
        if inlet in converted:
            reason = "purchases reach it through another converter, and chains are not traced"
        elif inlet in bought and (
            rival := _other_supply(case, inlet, process[here & converts & ~takes])
        ):
            reason = f"it has no single price, since {quote(rival)} also supplies it"
        elif inlet in bought and np.ptp(cost[here & buys], axis=0).any():
            reason = (
                f"it has no single price, since {listed(process[here & buys], 4)} differ in cost"
            )
        if reason:
            root["converters"][name].error(
                f"with priority_prices it cannot take from {quote(inlet)}: {reason}"
            )
    for name in process[(section == "sinks") & np.isin(node, list(fed))]:
        root["sinks"][name].error(
            "with priority_prices it cannot share a node with loads, whose purchases it would take"
        )
    drawing = table.draw_process.values[np.isin(table.draw_node.values, list(bought | converted))]
    for name in dict.fromkeys(drawing):
        owner = root[case.assets.section.sel(asset=name).item()][name]
        owner.at("commitment.online_inputs").error(
            "priority_prices do not trace this fuel to a load; give its cost as online_cost"
        )


def _other_supply(case: System, node: str, converters: np.ndarray) -> str:
    """Returns the first converter, storage or feed-in that delivers to the node."""
    storages, loads = case.storages, case.loads
    feeds_in = (loads.demand < 0).any(loads.demand.dims[1:]) & (loads.node == node)
    stores = storages.storage.values[storages.node.values == node]
    return str(next(iter([*converters, *stores, *loads["load"].values[feeds_in.values]]), ""))


SECTION = FamilySection(
    name="priority",
    key="priority_prices",
    description="Makes purchases for critical load count more.",
    schema=PriorityPrices,
    read=priority_table,
    check=check_priority_prices,
)
