"""The keys of policies, and their table, with each selection resolved to a mask."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from energyplan.case.entries import Columns, Document, Entry, check_name, stacked
from energyplan.case.field_types import (
    Amount,
    Keys,
    Name,
    Whole,
    Words,
    YearlyValue,
    key,
)
from energyplan.case.findings import listed, quote
from energyplan.case.io.document import ASSET_SECTIONS
from energyplan.case.sections.family import Context, FamilySection
from energyplan.case.selection import Selector
from energyplan.case.system import System

SIDES = ["measure", "per"]
OPERATING_MEASURES = ("output", "emissions", "demand", "shed")
_PROCESSES = ("sources", "sinks", "converters")


Measure = Literal[
    "capacity",
    "energy_capacity",
    "firm_capacity",
    "units",
    "built",
    "spend",
    "hardening_spend",
    "hardened",
    "output",
    "emissions",
    "demand",
    "shed",
    "peak_demand",
]


class Measured(Keys):
    """A sum over a selection."""

    measure: Measure = key("What is summed.", ...)
    of: Words | None = key(
        "The loads or assets that are summed. Without it, all that the measure applies to."
    )
    zone: Name | None = key("Narrows the selection to one zone.")
    carrier: Name | None = key("Counts what is delivered to this carrier.")


class Per(Measured):
    """What a policy's bounds are multiplied by."""

    lag: Whole = key(
        "Takes the measure from this many modelled years earlier. Before the first year it is 0.", 0
    )


class Policy(Measured):
    """Keeps a measure between `min` × `per` and `max` × `per` in each year."""

    min: YearlyValue = key("Lower bound. For an operating measure it may vary by scenario too.")
    max: YearlyValue = key("Upper bound. For an operating measure it may vary by scenario too.")
    per: Per | None = key("Another measure, which multiplies the bounds.")
    from_year: Whole | None = key("First year in which it holds.")
    to_year: Whole | None = key("Last year in which it holds.")
    penalty: Amount | None = key(
        "The yearly cost of each unit by which a bound is missed. Without it, the bounds must hold."
    )


@dataclass(frozen=True)
class _Measurable:
    """Tells which loads and assets a measure can count."""

    selector: Selector
    system: System

    def applies(self, measure: str, carrier: str | None) -> tuple[np.ndarray, str]:
        selector = self.selector
        if carrier:
            nodes, ports, storages = self.system.nodes, self.system.processes, self.system.storages
            homes = nodes.node.values[nodes.carrier.values == carrier]
            delivers = np.isin(ports.port_node, homes) & (ports.port_sign.values > 0)
            stores = storages.storage.values[np.isin(storages.node, homes)]
            names = np.concatenate([ports.port_process.values[delivers], stores])
            return np.isin(selector.names, names), f"asset that delivers {quote(carrier)}"
        if measure in ("demand", "shed", "peak_demand"):
            return selector.in_sections("loads"), "load"
        if measure in ("output", "emissions"):
            return selector.in_sections(*_PROCESSES), "source, sink or converter"
        if measure == "energy_capacity":
            return selector.in_sections("storages"), "storage"
        if measure == "units":
            return selector.of_assets(
                self.system.assets.unit_size.values > 0
            ), "asset with a unit_size"
        if measure in ("hardened", "hardening_spend"):
            return selector.of_assets(self.system.assets.can_harden.values), "asset with harden"
        return selector.in_sections(*ASSET_SECTIONS), "asset"

    def unlimited(self, measure: str) -> np.ndarray:
        """Assets that would make the measure infinite."""
        power = np.isinf(self.system.assets.existing.values).any(axis=1)
        if measure == "energy_capacity":
            names, energy = self.system.assets.asset.values, self.system.energy
            endless = energy.reservoir.values[np.isinf(energy.existing.values).any(axis=1)]
            power = np.where(np.isin(names, energy.reservoir), np.isin(names, endless), power)
        return self.selector.of_assets(power & measure.endswith("capacity"))


def policy_table(context: Context, system: System) -> xr.Dataset:
    document, values, selector = context.document, context.values, context.selector
    entries, years = document.entries("policies"), values.axes.years
    tables = _Measurable(selector, system)
    columns = Columns("policy", entries, values)
    members = np.zeros((len(entries), 2, len(selector.names)), bool)
    bounds: dict[str, list[np.ndarray]] = {"min": [], "max": []}
    operating = []
    for row, entry in enumerate(entries):
        members[row, 0] = _members(entry, document, tables)
        if entry.spec.per:
            per = replace(entry, spec=entry.spec.per, place=entry.place["per"])
            members[row, 1] = _members(per, document, tables)
        measures = {entry.spec.measure, entry.get("per.measure")}
        operating.append(bool(measures & set(OPERATING_MEASURES)))
        varies = ["year", "scenario"] if operating[-1] else ["year"]
        for field, found in bounds.items():
            found += Columns("policy", [entry], values).each(field, varies=varies)
        _check_bounds(entry, bounds["min"][-1], bounds["max"][-1], years)
    first, last = columns.plain("from_year", -np.inf), columns.plain("to_year", np.inf)
    active = (years >= first.values[:, None]) & (years <= last.values[:, None])
    for row in np.flatnonzero(~active.any(axis=1)).tolist():
        entries[row].place.warn("holds in no modelled year")

    def by_side(key: str, absent: Any, dtype: type) -> tuple[tuple[str, str], np.ndarray]:
        sides = [columns.plain(prefix + key, absent, dtype).values for prefix in ("", "per.")]
        return ("policy", "side"), np.stack(sides, axis=1)

    return columns.table(
        measure=by_side("measure", "", str),
        carrier=by_side("carrier", "", str),
        lag=by_side("lag", 0, int),
        assets=(("policy", "side", "asset"), members[..., : selector.assets]),
        loads=(("policy", "side", "load"), members[..., selector.assets :]),
        operating=columns.of(operating, bool),
        active=(("policy", "year"), active),
        has_min=columns.has("min"),
        has_max=columns.has("max"),
        lower=stacked("policy", bounds["min"]),
        upper=stacked("policy", bounds["max"]),
        has_penalty=columns.has("penalty"),
        penalty=columns.plain("penalty"),
    ).assign_coords(
        side=SIDES, asset=selector.names[: selector.assets], load=selector.names[selector.assets :]
    )


def _check_bounds(entry: Entry[Any], low: np.ndarray, high: np.ndarray, years: np.ndarray) -> None:
    spec = entry.spec
    if spec.min is None and spec.max is None:
        entry.refuse("", "needs min or max")
    if spec.min is not None and spec.max is not None and not spec.per and spec.penalty is None:
        active = (years >= (spec.from_year or 0)) & (years <= (spec.to_year or np.inf))
        if ((low > high) & active.reshape(-1, 1, 1, 1)).any():
            entry.refuse("min", "is above max")
    if spec.from_year is not None and spec.to_year is not None and spec.from_year > spec.to_year:
        entry.refuse("from_year", "is after to_year")


def _members(entry: Entry[Any], document: Document, tables: _Measurable) -> np.ndarray:
    spec, place, selector = entry.spec, entry.place, tables.selector
    nothing, errors_before = np.zeros(len(selector.names), bool), len(place.findings.errors)
    if spec.carrier and spec.measure not in ("capacity", "firm_capacity", "output"):
        hint = (
            f"; select loads by `of: {spec.carrier}`"
            if spec.measure in ("demand", "shed", "peak_demand")
            else ""
        )
        entry.refuse("carrier", f"applies only to capacity, firm_capacity and output{hint}")
        return nothing
    if spec.carrier and not check_name(
        spec.carrier, place["carrier"], "carrier", document.names("carriers")
    ):
        return nothing
    applies, what = tables.applies(spec.measure, spec.carrier)
    # A word may well match only assets of other carriers, as long as another word matches.
    broad, broad_what = tables.applies("capacity", None) if spec.carrier else (applies, what)
    chosen = selector.select(spec.of, place["of"], broad, broad_what) & applies
    zones = {*selector.zones, *tables.system.nodes.zone.values} - {""}
    if spec.zone and check_name(spec.zone, place["zone"], "zone", sorted(zones)):
        chosen &= selector.zones == spec.zone
        what += f" in the zone {quote(spec.zone)}"
    endless = chosen & tables.unlimited(spec.measure)
    if (chosen & ~endless).any() and endless.any():
        names = listed(selector.names[endless])
        place["of"].warn(f"leaves out {names}, since an unlimited capacity cannot be counted")
    if endless.any():
        what += " of limited capacity"
    if len(place.findings.errors) == errors_before and entry.intact:
        selector.require_any(chosen & ~endless, place["of"], f"selects no {what}")
    return chosen & ~endless


SECTION = FamilySection(
    name="policies",
    key="policies",
    description="Caps, shares, margins and budgets.",
    schema=Policy,
    read=policy_table,
    dim="policy",
)
