"""The section `resilience`: its keys, and the table of events and rules, with times in steps."""

import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.entries import Document, check_name, texts
from energyplan.case.field_types import (
    Amount,
    Keys,
    Name,
    Positive,
    Share,
    Words,
    YearlyValue,
    key,
)
from energyplan.case.findings import Place, quote
from energyplan.case.io.document import ASSET_SECTIONS
from energyplan.case.io.tree import Null
from energyplan.case.sections.family import Context
from energyplan.case.sections.recoveries import ATTACK, TimedEvent, size_fault, with_events
from energyplan.case.sections.vulnerability import Vulnerability, ranking_fields
from energyplan.case.selection import Selector
from energyplan.case.values import Values

_ROUNDING = 1e-9  # of a step, so that 0.3 hours are three steps of 0.1


class Timing(Keys):
    """How often an event comes, when and for how long."""

    rate: Amount = key(
        "How many times a year it comes. At 0 it costs nothing, but the limits on recovery still"
        " hold in it.",
        ...,
    )
    start: Amount = key(
        "The hours from the start of the period to its own start. It must begin on a step.", 0
    )
    duration: Positive | None = key("Hours that it lasts. Without it, the length of a period.")
    periods: Words | None = key(
        "The periods in which it can come, each as likely as its weight. Without it, all."
    )


class Event(Timing):
    """Damage that comes unannounced, at a known rate."""

    availability: dict[Name, Share] = key(
        "Maps selection words to the share of capacity that those assets keep. The lowest match"
        " counts.",
        ...,
    )


class Attack(Timing):
    """One more event, whose targets are picked so that recovery costs most."""

    of: Words | None = key("The assets that may be attacked. Without it, all.")
    budget: Amount = key("The most that the targets' `attack_cost` may sum to.", ...)


class Zone(Keys):
    """The loads that have this `zone`.

    The share of their demand that is served enters the index.
    """

    weight: Amount = key("Its weight in the index. The weights are scaled to sum to 1.", 1)
    cost: Amount = key(
        "The cost of losing all of the zone's demand in one event. Losing a part costs that part"
        " of it.",
        0,
    )


class Islands(Keys):
    """In an event, a node is dark unless lines in service join it to a grid former."""

    carrier: Name = key("The carrier whose nodes need a former.", ...)
    formers: Words | None = key(
        "The sources, converters and storages that can form a grid. Without it, all that deliver"
        " the carrier."
    )
    min_capacity: Amount = key(
        "The least capacity that a former must have left in the event to form a grid.", 0
    )
    black_start_cost: Amount = key("Paid in an event for each dark node.", 0)


class Resilience(Keys):
    """The events that the method `resilience` plans for, and the rules of recovery."""

    events: dict[Name, Event] = key("The events, by name.", {})
    attack: Attack | None = key("An attacker who sees the plan and the normal schedule.")
    zones: dict[Name, Zone] = key(
        "The zones over which the resilience index is averaged. Without it, all loads are one"
        " zone.",
        {},
    )
    islands: Islands | None = key(
        "Requires a grid former in each part of a network that is cut off. Without it, any part"
        " can run alone."
    )
    redispatch: Literal["free", "down"] = key(
        "With `down`, no source, sink or converter runs above its normal activity in an event.",
        "free",
    )
    min_index: YearlyValue = key(
        "The least resilience index in every event and every possible attack."
    )
    target_index: YearlyValue = key("The least mean index over the listed events, in each year.")
    max_shed: dict[Name, Amount] = key(
        "Maps selection words to the most energy that each such load may lose in one event or"
        " attack. The lowest match counts.",
        {},
    )
    max_imbalance: Share | None = key(
        "The most by which the shares of demand that two carriers shed in one zone may differ,"
        " in any event."
    )
    vulnerability: Vulnerability | None = key("Ranks assets, and makes events from the ranking.")


def with_resilience(context: Context, case: Case) -> Case:
    document, selector = context.document, context.selector
    values, to_rank = context.values, context.to_rank
    spec, place = document.spec.resilience or Resilience(), document.root["resilience"]
    for field in Resilience.names():
        node = place[field].node
        if isinstance(node, Null) and node.blank:
            place[field].warn("has no value, so it counts as not given")
    events = _listed_events(document, spec, case, selector, values.axes.trusted)
    if document.is_intact("resilience") and not to_rank:
        _check_there_are_events(spec, place)
    if spec.attack:
        unharmed = np.ones(selector.assets)
        events.append(
            timed_event(ATTACK, spec.attack, place[ATTACK], case, unharmed, values.axes.trusted)
        )
    if fault := size_fault(case, events):
        place.error(fault)
        place.findings.raise_errors()
    rules = xr.Dataset(
        _targets(spec.attack, place[ATTACK], case, selector)
        | _zones(document, spec, case)
        | _limits(spec, place, case, selector, values)
        | _islands(document, spec, case, selector)
        | (ranking_fields(document, case, selector) if to_rank or spec.vulnerability else {})
        | {"redispatch_down": spec.redispatch == "down"},
        coords={
            "asset": case.assets.asset.values,
            "load": case.loads["load"].values,
            "year": case.time.year.values,
            "zone": texts(spec.zones or ["all"]),
        },
    )
    return with_events(replace(case, resilience=rules), events)


def timed_event(
    name: str, spec: Timing, place: Place, case: Case, factor: np.ndarray, judge_time: bool = True
) -> TimedEvent:
    """Converts an event's timing to steps.

    `judge_time` is false once `time` has a fault, since a misfit with it then proves nothing.
    """
    step_hours, steps = float(case.time.step_hours), case.time.sizes["step"]
    position = min(spec.start / step_hours, steps)
    start = round(position)
    if judge_time and position > steps - _ROUNDING:
        place["start"].error(
            f"is not inside the period, which lasts {steps * step_hours:g} h;"
            f" its last step begins at {(steps - 1) * step_hours:g}"
        )
    elif judge_time and abs(position - start) > _ROUNDING * max(1, start):
        nearest = sorted({min(int(position) + later, steps - 1) for later in (0, 1)})
        place["start"].error(
            f"is not on a step, as steps last {step_hours:g} h;"
            f" use {' or '.join(f'{each * step_hours:g}' for each in nearest)}"
        )
    start = min(start, steps - 1)
    wanted = steps if spec.duration is None else min(spec.duration / step_hours, 1e15)
    length = max(1, math.ceil(wanted - _ROUNDING))
    if not case.time.wrap:
        length = min(length, steps - start)
    odds = _odds(spec.periods, place["periods"], case, judge_time)
    return TimedEvent(name, spec.rate, start, length, odds, factor)


def _odds(chosen: list[str] | None, place: Place, case: Case, judge_time: bool) -> np.ndarray:
    names, weight = case.time.period.values.tolist(), case.time.weight.values
    if chosen == []:
        place.error("must not be empty; without it, the event can come in any period")
    elif chosen and case.settings.clustered:
        place.error("cannot be given with time.cluster, which picks the periods itself")
    elif chosen and judge_time:
        known = [check_name(name, place[at], "period", names) for at, name in enumerate(chosen)]
        if all(known):
            weight = weight * np.isin(names, chosen)
    return weight / weight.sum()


def _listed_events(
    document: Document, spec: Resilience, case: Case, selector: Selector, judge_time: bool
) -> list[TimedEvent]:
    events, assets = [], selector.in_sections(*ASSET_SECTIONS)
    for name, event in spec.events.items():
        place = document.root.at("resilience.events")[name]
        if name == ATTACK:
            place.error("this name is kept for resilience.attack; give the event another")
        factor, hits = np.ones(len(assets)), place["availability"]
        for word, share in event.availability.items():
            matched = selector.matching(word, hits[word], assets, "asset")
            factor[matched] = np.minimum(factor[matched], share)
        unharmed = all(share == 1 for share in event.availability.values())
        if unharmed and document.is_intact("resilience", "events"):
            hits.error("hits nothing; give some asset a factor below 1, where 0 is out of service")
        events.append(timed_event(name, event, place, case, factor[: selector.assets], judge_time))
    return events


def _check_there_are_events(spec: Resilience, place: Place) -> None:
    made = spec.vulnerability and spec.vulnerability.events
    rates = [each.rate for each in spec.events.values()] + ([made.rate] if made else [])
    if not rates and not spec.attack:
        place.error("the method resilience needs events or an attack to plan for")
    elif spec.target_index is not None and not any(rates):
        missing = "all their rates are 0" if rates else "there are none"
        place["target_index"].error(
            f"is about the mean over the listed events, but {missing}; use min_index"
        )


def _targets(spec: Attack | None, place: Place, case: Case, selector: Selector) -> dict[str, Any]:
    if spec is None:
        return {"attackable": ("asset", np.zeros(selector.assets, bool)), "budget": 0.0}
    chosen = selector.select(spec.of, place["of"], selector.in_sections(*ASSET_SECTIONS), "asset")
    if not spec.of:
        selector.require_any(chosen, place["of"], "selects no asset")
    chosen = chosen[: selector.assets]
    costs = case.assets.attack_cost.values[chosen]
    if costs.size and costs.min() > spec.budget:
        place["budget"].warn(
            f"is below the least attack_cost, {costs.min():g}, so nothing can be attacked"
        )
    return {"attackable": ("asset", chosen), "budget": float(spec.budget)}


def _zones(document: Document, spec: Resilience, case: Case) -> dict[str, Any]:
    place, own = document.root.at("resilience.zones"), case.loads.zone.values
    weight, cost, loads = np.ones(1), np.zeros(1), np.ones((1, len(own)), bool)
    if spec.zones:
        weight = np.array([zone.weight for zone in spec.zones.values()], float)
        cost = np.array([zone.cost for zone in spec.zones.values()], float)
        loads = texts(spec.zones)[:, None] == own
    labels = sorted({*own, *case.nodes.zone.values, *case.assets.zone.values} - {""})
    if document.is_intact("nodes") and document.is_intact("loads"):
        for name in spec.zones:
            if not labels:
                place[name].error("no such zone; give nodes or loads the key zone")
            elif check_name(name, place[name], "zone", labels) and name not in own:
                place[name].warn("no load is in this zone, so it always counts as restored")
    if not weight.any():
        place.error("all weights are 0, so there is no index")
    return {
        "zone_weight": ("zone", weight / (weight.sum() or 1)),
        "zone_cost": ("zone", cost),
        "zone_loads": (("zone", "load"), loads),
    }


def _limits(
    spec: Resilience, place: Place, case: Case, selector: Selector, values: Values
) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for field in ("min_index", "target_index"):
        least = np.zeros(case.time.sizes["year"])
        if getattr(spec, field) is not None:
            least += values.evaluate(place[field], 0, ["year"]).ravel()
        if least.max() > 1:
            reached = f", but reaches {least.max():g}" if np.ptp(least) else ""
            place[field].error(f"must be at most 1{reached}")
        fields[field] = ("year", least)
    most, loads = np.full(len(selector.names), np.inf), selector.in_sections("loads")
    for word, energy in spec.max_shed.items():
        matched = selector.matching(word, place["max_shed"][word], loads, "load")
        most[matched] = np.minimum(most[matched], energy)
    if spec.max_imbalance is not None and not _has_mixed_zone(case.loads):
        place["max_imbalance"].warn("has no effect, since no zone has loads of two carriers")
    return fields | {
        "max_shed": ("load", most[selector.assets :]),
        "max_imbalance": np.inf if spec.max_imbalance is None else float(spec.max_imbalance),
    }


def _has_mixed_zone(loads: xr.Dataset) -> bool:
    zones, carriers = loads.zone.values, loads.carrier.values
    return any(len(set(carriers[zones == zone])) > 1 for zone in set(zones) - {""} or {""})


def _islands(
    document: Document, resilience: Resilience, case: Case, selector: Selector
) -> dict[str, Any]:
    spec, place = resilience.islands, document.root.at("resilience.islands")
    formers = np.zeros(len(selector.names), bool)
    if spec and check_name(spec.carrier, place["carrier"], "carrier", document.names("carriers")):
        nodes = case.nodes.node.values[case.nodes.carrier.values == spec.carrier]
        processes, storages = case.processes, case.storages
        outputs = (processes.port_sign.values > 0) & np.isin(processes.port_node.values, nodes)
        delivering = np.isin(selector.names, processes.port_process.values[outputs])
        delivering |= np.isin(
            selector.names, storages.storage.values[np.isin(storages.node.values, nodes)]
        )
        what = f"source, converter or storage that delivers {quote(spec.carrier)}"
        formers = selector.select(spec.formers, place["formers"], delivering, what)
        if not spec.formers:
            selector.require_any(formers, place["formers"], f"selects no {what}")
    return {
        "island_carrier": spec.carrier if spec else "",
        "formers": ("asset", formers[: selector.assets]),
        "former_capacity": float(spec.min_capacity if spec else 0),
        "black_start_cost": float(spec.black_start_cost if spec else 0),
    }
