"""The keys of lines, and their table."""

import numpy as np
import xarray as xr

from energyplan.case import limits
from energyplan.case.entries import Columns, Document, Entry
from energyplan.case.field_types import (
    Amount,
    Flag,
    Loss,
    Name,
    Number,
    Positive,
    Ratio,
    Value,
    key,
)
from energyplan.case.findings import quote
from energyplan.case.sections.assets import Asset
from energyplan.case.sections.capacities import is_unlimited
from energyplan.case.sections.nodes import Nodes
from energyplan.case.values import Values


class Line(Asset):
    """A power line, gas pipe or heat pipe. Its capacity limits what is sent."""

    from_: Name = key("The node at one end.", ..., alias="from")
    to: Name = key("The node at the other end, which has the same carrier.", ...)
    reverse: Amount = key("Capacity from `to` to `from`, as a multiple of capacity.", 1)
    loss: Loss = key("Share of what is sent that is lost.", 0)
    cost: Value = key("The cost of one unit of energy sent.", 0)
    reactance: Number | None = key(
        "Makes the line follow DC power flow. With `unit_size`, it is the reactance of one circuit."
        " It is negative for a series capacitor, and never 0."
    )
    weymouth: Positive | None = key(
        "Makes the pipe follow Weymouth's equation, with this constant K. With `unit_size`, it"
        " is that of one pipe."
    )
    compressor: Ratio | None = key(
        "The most by which a compressor can multiply the inlet pressure. It makes the pipe one-way."
    )
    open: Flag = key("If true, the line is out of service in normal operation.", False)
    switch_cost: Amount | None = key(
        "The cost of switching the line during an event of the method `resilience`: of opening"
        " it, or of closing it if it is `open`. Without it, the line cannot be switched."
    )


def line_table(document: Document, nodes: Nodes, values: Values, assets: xr.Dataset) -> xr.Dataset:
    entries = document.entries("lines")
    ranges = assets.isel(asset=assets.section.values == "lines")
    spreads = np.where(ranges.can_invest | ranges.can_retire, ranges.most.max("year"), 0)
    for entry, spread in zip(entries, spreads, strict=True):
        _check_ends(entry, nodes)
        _check_physics(entry, nodes, spread)
    columns = Columns("line", entries, values)
    return columns.table(
        from_node=columns.text("from_"),
        to_node=columns.text("to"),
        reverse=columns.of(0 if each.spec.compressor else each.spec.reverse for each in entries),
        loss=columns.plain("loss"),
        cost=columns.value("cost"),
        reactance=columns.plain("reactance"),
        weymouth=columns.plain("weymouth"),
        compressor=columns.plain("compressor"),
        open=columns.plain("open", dtype=bool),
        can_switch=columns.has("switch_cost"),
        switch_cost=columns.plain("switch_cost"),
    )


def _check_ends(entry: Entry[Line], nodes: Nodes) -> None:
    spec = entry.spec
    nodes.check(spec.from_, entry.place["from"])
    nodes.check(spec.to, entry.place["to"])
    carriers = nodes.carrier(spec.from_), nodes.carrier(spec.to)
    if spec.from_ == spec.to:
        entry.refuse("to", "is the same node as `from`")
    elif all(carriers) and carriers[0] != carriers[1]:
        message = f"carries {quote(carriers[1])}, but `from` carries {quote(carriers[0])}"
        entry.refuse("to", f"{message}; use a converter between carriers")
    if is_unlimited(entry) and spec.reverse not in (0, 1):
        entry.refuse("reverse", "cannot apply to an unlimited capacity; give capacity or invest")


def _check_physics(entry: Entry[Line], nodes: Nodes, most: float) -> None:
    spec = entry.spec
    if spec.compressor and not spec.weymouth:
        entry.refuse("compressor", "needs weymouth")
    if spec.compressor and spec.reverse and entry.gives("reverse"):
        entry.refuse("reverse", "cannot apply to a pipe with a compressor, which is one-way")
    if spec.reactance == 0:
        entry.refuse("reactance", "must not be 0; leave it out for a line that ties no angles")
    if spec.reactance and spec.weymouth:
        entry.refuse("weymouth", "cannot be given together with reactance")
    if not spec.reactance and not spec.weymouth:
        return
    key, unit = ("reactance", "circuit") if spec.reactance else ("weymouth", "pipe")
    if spec.unit_size:
        if np.isinf(most):
            entry.refuse("invest", f"needs a bound on the number of {unit}s: give max_capacity")
        elif most / spec.unit_size > limits.CIRCUITS + 0.5:
            entry.refuse("unit_size", f"allows more than the limit of {limits.CIRCUITS} {unit}s")
    elif spec.weymouth and spec.invest:
        entry.refuse("invest", "needs unit_size on a pipe with weymouth")
    elif spec.retire:
        entry.refuse("retire", f"needs unit_size on a line with {key}, to close whole {unit}s")
    elif spec.invest and spec.last_year is not None:
        entry.refuse("last_year", "leaves no circuit to re-rate; give unit_size to build new ones")
    elif not is_unlimited(entry) and not spec.capacity:
        entry.refuse(key, f"needs a capacity above 0, or unit_size for new {unit}s")
    for end, name in (("from", spec.from_), ("to", spec.to)):
        node = nodes.entries.get(name)
        if spec.weymouth and node and node.intact and not node.spec.pressure:
            entry.refuse(end, "this node needs pressure: [min, max], since the pipe has weymouth")
