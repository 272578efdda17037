"""The keys of sources, sinks and converters, and their one table of processes, modes and ports."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from energyplan.case.entries import Columns, Document, Entry, stacked, texts
from energyplan.case.field_types import (
    Amount,
    Flag,
    Keys,
    Name,
    Share,
    Value,
    Whole,
    key,
)
from energyplan.case.findings import Place, quote
from energyplan.case.sections.assets import Asset
from energyplan.case.sections.capacities import is_unlimited, refuse_if_unlimited
from energyplan.case.sections.nodes import Nodes
from energyplan.case.time.timeline import check_size
from energyplan.case.values import Values, constant


class Commitment(Keys):
    """Runs the asset in whole units that are online or off. Needs `unit_size`."""

    min_load: Share = key("Least activity of an online unit, as a share of its size.", 0)
    min_up: Amount = key(
        "The least hours that a unit stays online after a start. It is rounded up to whole"
        " steps, and is at most one period.",
        0,
    )
    min_down: Amount = key(
        "The least hours that a unit stays off after a stop. It is rounded up to whole steps,"
        " and is at most one period.",
        0,
    )
    start_cost: Amount = key("The cost of starting one unit.", 0)
    stop_cost: Amount = key("The cost of stopping one unit.", 0)
    start_ramp: Share | None = key(
        "The most activity of a unit in the step in which it starts, as a share of its size."
    )
    stop_ramp: Share | None = key(
        "The most activity of a unit in its last step before a stop, as a share of its size."
    )
    initial_online: Whole | None = key(
        "The number of units that are online before the first step of each period. It needs"
        " `time.wrap: false`. Without it, the first step has no past."
    )
    initial_hours: Amount | None = key(
        "The hours for which the units have been online, or off, before the first step. They owe"
        " the rest of `min_up` or `min_down`. Without it, they owe nothing."
    )
    initial_load: Share | None = key(
        "The activity of each unit in `initial_online`, as a share of its size. The ramps of the"
        " first step count from it. Without it, those units may begin at any load."
    )
    online_cost: Value = key("The cost of keeping one unit online for one hour.", 0)
    online_inputs: dict[Name, Value] = key(
        "Maps nodes to the power that each online unit takes from them.", {}
    )
    fast_start: Flag = key(
        "If true, units that are off can start during an event of the method `resilience`.", False
    )


class Process(Asset):
    """Keys of every source, sink and converter. Each has an activity, limited by its capacity."""

    availability: Value = key("The most activity, as a share of capacity.", 1)
    min_output: Value = key("The least activity, as a share of capacity.", 0)
    cost: Value = key("The cost of one unit of activity for one hour.", 0)
    emissions: Value = key(
        "What one unit of activity emits in one hour. Emissions are charged at `emission_price`.", 0
    )
    curtailment_cost: Value = key(
        "The cost of each unit of energy that is available but not used.", 0
    )
    ramp_up: Amount | None = key("Largest rise per hour, as a share of capacity.")
    ramp_down: Amount | None = key("Largest fall per hour, as a share of capacity.")
    commitment: Commitment | None = key("Runs it in whole units.")


class Source(Process):
    """Delivers its activity to a node."""

    node: Name = key("Where it delivers.", ...)


class Sink(Process):
    """Takes its activity from a node."""

    node: Name = key("Where it takes from.", ...)
    price: Value = key("Earned per unit of energy taken.", 0)


class Mode(Keys):
    """One way to run a converter. Each flow is its coefficient × the mode's activity."""

    inputs: dict[Name, Value] = key(
        "Maps nodes to the power taken from them per unit of the mode's activity.", {}
    )
    outputs: dict[Name, Value] = key(
        "Maps nodes to the power delivered to them per unit of the mode's activity.", {}
    )


class Converter(Process):
    """Turns inputs into outputs. Its capacity is rated on the flow whose coefficient is 1."""

    inputs: dict[Name, Value] = key(
        "Maps nodes to the power taken from them per unit of activity.", {}
    )
    outputs: dict[Name, Value] = key(
        "Maps nodes to the power delivered to them per unit of activity.", {}
    )
    modes: dict[Name, Mode] = key(
        "Several ways to run, instead of `inputs` and `outputs`. The activity is split freely"
        " among them.",
        {},
    )
    costs_per: Name | None = key(
        "The node or carrier of the input or output that the costs of its `technology` refer to."
    )


class _Port(NamedTuple):
    process: str
    mode: str
    node: str
    sign: int  # 1 delivers to the node, -1 takes from it
    coefficient: Place | None  # None for 1

    @property
    def label(self) -> str:
        return f"{self.mode} {'->' if self.sign > 0 else '<-'} {self.node}"


def process_table(document: Document, nodes: Nodes, values: Values) -> xr.Dataset:
    sections = ("sources", "sinks", "converters")
    entries = [entry for section in sections for entry in document.entries(section)]
    columns = Columns("process", entries, values)
    ports = [port for entry in entries for port in _ports(entry, nodes)]
    draws = [draw for entry in entries for draw in _online_inputs(entry, nodes)]
    check_size(document, values.axes, len(ports) + len(draws))
    modes = {port.mode: port.process for port in ports}
    _check_labels(ports, modes, document)
    availability, min_output = columns.each("availability", 0), columns.each("min_output", 0)
    for entry, most, least in zip(entries, availability, min_output, strict=True):
        _check_limits(entry, most, least)
        if entry.spec.commitment:
            _check_unit_ramps(entry)
            _check_initial_state(entry, document)

    def coefficients(dim: str, found: list[_Port]) -> xr.Variable:
        places = [port.coefficient for port in found]
        return stacked(dim, [values.evaluate(at, 0) if at else constant(1) for at in places])

    return columns.table(
        availability=stacked("process", availability),
        min_output=stacked("process", min_output),
        cost=columns.value("cost"),
        price=columns.value("price"),
        emissions=columns.value("emissions"),
        curtailment_cost=columns.value("curtailment_cost"),
        ramp_up=columns.plain("ramp_up", np.inf),
        ramp_down=columns.plain("ramp_down", np.inf),
        committed=columns.has("commitment"),
        min_load=columns.plain("commitment.min_load"),
        min_up=columns.plain("commitment.min_up"),
        min_down=columns.plain("commitment.min_down"),
        start_cost=columns.plain("commitment.start_cost"),
        stop_cost=columns.plain("commitment.stop_cost"),
        start_ramp=columns.plain("commitment.start_ramp", np.inf),
        stop_ramp=columns.plain("commitment.stop_ramp", np.inf),
        has_initial_online=columns.has("commitment.initial_online"),
        initial_online=columns.plain("commitment.initial_online"),
        initial_hours=columns.plain("commitment.initial_hours", np.inf),
        has_initial_load=columns.has("commitment.initial_load"),
        initial_load=columns.plain("commitment.initial_load"),
        online_cost=columns.value("commitment.online_cost"),
        fast_start=columns.plain("commitment.fast_start", False, bool),
        mode_process=("mode", texts(modes.values())),
        port_mode=("port", texts(port.mode for port in ports)),
        port_process=("port", texts(port.process for port in ports)),
        port_node=("port", texts(port.node for port in ports)),
        port_sign=("port", np.array([port.sign for port in ports], dtype=float)),
        port_coefficient=coefficients("port", ports),
        draw_process=("draw", texts(draw.process for draw in draws)),
        draw_node=("draw", texts(draw.node for draw in draws)),
        draw_coefficient=coefficients("draw", draws),
    ).assign_coords(
        mode=texts(modes),
        port=texts(port.label for port in ports),
        draw=texts(draw.label for draw in draws),
    )


def _ports(entry: Entry[Any], nodes: Nodes) -> Iterator[_Port]:
    name, spec = entry.name, entry.spec
    if not isinstance(spec, Converter):
        nodes.check(spec.node, entry.place["node"])
        yield _Port(name, name, spec.node, 1 if isinstance(spec, Source) else -1, None)
        return
    modes: list[tuple[str, Any, Place]] = [
        (f"{name}/{label}", mode, entry.place["modes"][label]) for label, mode in spec.modes.items()
    ]
    for field in ("inputs", "outputs"):
        if modes and entry.gives(field):
            entry.refuse(field, "cannot be given together with modes")
    for label, mode, place in modes or [(name, spec, entry.place)]:
        if not mode.inputs and not mode.outputs and entry.intact:
            place.error("needs inputs or outputs" + ("" if modes else ", or modes"))
        for field, sign in (("inputs", -1), ("outputs", 1)):
            for node in getattr(mode, field):
                nodes.check(node, place[field][node])
                yield _Port(name, label, node, sign, place[field][node])


def _online_inputs(entry: Entry[Any], nodes: Nodes) -> Iterator[_Port]:
    for node in entry.get("commitment.online_inputs") or ():
        place = entry.place.at("commitment.online_inputs")[node]
        nodes.check(node, place)
        yield _Port(entry.name, entry.name, node, -1, place)


def _check_labels(ports: list[_Port], modes: dict[str, str], document: Document) -> None:
    counts = Counter(port.label for port in ports)
    for port in ports:
        if counts[port.label] > 1 or modes[port.mode] != port.process:
            document.root["converters"].error(f"two modes are both labelled {quote(port.mode)}")
            document.root.findings.raise_errors()


def _check_limits(entry: Entry[Any], availability: np.ndarray, min_output: np.ndarray) -> None:
    refuse_if_unlimited(entry, "min_output", "curtailment_cost", "ramp_up", "ramp_down")
    if entry.spec.commitment and not entry.spec.unit_size:
        entry.refuse("commitment", "needs unit_size")
    if is_unlimited(entry) and not np.isin(availability, (0, 1)).all():
        entry.place["availability"].warn(
            "the capacity is unlimited, so this limits nothing unless it is 0;"
            " give capacity or invest"
        )
    elif availability.max() > 1 + 1e-9:
        entry.place["availability"].warn(
            f"reaches {availability.max():g}, which lets it run above its capacity"
        )
    if (min_output > availability + 1e-12).any():
        entry.place["min_output"].warn("is above availability, so no capacity can be in service")


def _check_unit_ramps(entry: Entry[Any]) -> None:
    rules = entry.spec.commitment
    for field, verb in (("start_ramp", "start"), ("stop_ramp", "stop once it has run")):
        if (ramp := getattr(rules, field)) is not None and ramp < rules.min_load:
            entry.place.at(f"commitment.{field}").warn(f"is below min_load, so no unit can {verb}")


def _check_initial_state(entry: Entry[Any], document: Document) -> None:
    rules, time = entry.spec.commitment, document.spec.time
    if rules.initial_load is not None and not rules.initial_online:
        entry.refuse("commitment.initial_load", "needs an initial_online above 0")
    if rules.initial_online is None:
        if rules.initial_hours is not None:
            entry.refuse("commitment.initial_hours", "needs initial_online")
    elif time.cluster:
        entry.refuse(
            "commitment.initial_online",
            "cannot be given with time.cluster, since every typical period would begin from it",
        )
    elif time.wrap:
        entry.refuse(
            "commitment.initial_online",
            "needs time.wrap: false, or else the step before a period's first is its last",
        )
