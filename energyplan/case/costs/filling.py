"""Gives each asset with a `technology` the keys that it leaves to the cost table.

It works on the case as written, after templates and before the schema. So all later checks hold
for these keys too, and a result keeps the figures that were used.
"""

import re
from collections.abc import Callable

import numpy as np
from pydantic import ValidationError

from energyplan.case.costs import converters
from energyplan.case.costs.entry import OpenEntry, plain_number
from energyplan.case.costs.figures import Figures
from energyplan.case.costs.table import CostTable
from energyplan.case.costs.units import Kind
from energyplan.case.findings import Findings, InputError, Place, listed
from energyplan.case.io.document import ASSET_SECTIONS
from energyplan.case.io.tree import Map, Null, Text, words
from energyplan.case.schema import Units
from energyplan.case.time.axes import Time

# Turns a cost per unit of the table's power or energy into one per unit of the entry's capacity.
_Scale = Callable[[Kind], np.ndarray | float]

_COSTS = ("investment", "fom", "vom", "lifetime")
_ALSO_READ = {"sources": ("fuel", "efficiency"), "storages": ("efficiency",)}
# The key that stands for a parameter which is not read.
_STATED_BY = {
    "co2 intensity": "emissions",
    "efficiency": "loss",
    "energy to power ratio": "hours",
    "fuel": "cost",
    "min_fill_level": "min_level",
    "standing losses": "standing_loss",
}
_OF_PORTS = re.compile(r"efficiency.*|.*-(input|output)|c_[bv]")
_ONE_WAY = ("charge_efficiency", "discharge_efficiency")
_POWERS = {"each_way": 1.0, "round_trip": 0.5}


def fill_from_cost_table(document: Map, findings: Findings) -> None:
    filler = _Filler(Place(findings, document, document.origin))
    for section in ASSET_SECTIONS:
        if isinstance(entries := document.get(section), Map):
            document[section] = Map(
                entries.origin,
                {
                    name: filler.filled(section, name) if isinstance(entry, Map) else entry
                    for name, entry in entries.items()
                },
            )
    if filler.table and not filler.is_used:
        filler.root["cost_table"].warn("is not used, since no asset has a technology")


class _Filler:
    def __init__(self, root: Place) -> None:
        self.root, self.is_used = root, False
        self.table: CostTable | None = None
        self._years, self._units = np.array([1]), Units()
        self._warned: set[tuple[str, ...]] = set()
        self._has_table = not isinstance(root["cost_table"].node, Null | None)
        if self._has_table:
            self._read_table()

    def _read_table(self) -> None:
        root = self.root
        try:
            if (years := root.at("time.years").node) is not None:
                self._years = np.array(Time.model_validate({"years": years}).years)
            if not isinstance(units := root["units"].node, Null | None):
                self._units = Units.model_validate(units)
            assert root.node is not None
            self.table = CostTable(root["cost_table"], self._years, words(root.node))
        except ValidationError:  # the schema reports it
            return
        except InputError as error:
            root.findings.add(*error.findings)

    def filled(self, section: str, name: str) -> Map:
        entry = OpenEntry(self.root[section][name], self._years)
        try:
            self._fill(entry, section)
        except InputError as error:
            self.root.findings.add(*error.findings)
            converters.set_aside_efficiencies(entry)
        return entry.node

    def _fill(self, entry: OpenEntry, section: str) -> None:
        figures = self._figures(entry, entry, section)
        if section == "storages":
            self._fill_storage(entry, figures)
        elif figures is None:
            if section == "converters" and entry.gives("costs_per"):
                raise entry.fault("costs_per", "needs technology")
        elif section == "converters":
            self._fill_converter(entry, figures)
        else:
            _fill_capacity(entry, figures, lambda kind: _per_power(entry, kind))
            if section == "sources":
                _fill_source_cost(entry, figures)
            else:
                _fill_cost(entry, [figures], lambda _: 1.0)

    def _figures(self, part: OpenEntry, entry: OpenEntry, section: str) -> Figures | None:
        if not part.gives("technology"):
            return None
        self.is_used = True
        if not self._has_table:
            raise part.fault("technology", "needs cost_table, at the top level of the case")
        if self.table is None or not isinstance(part.place["technology"].node, Text):
            raise InputError  # the fault is reported elsewhere
        technology = self.table.technology(part.place["technology"])
        unread = [
            spelt
            for parameter, spelt in technology.parameters.items()
            if parameter not in (*_COSTS, *_ALSO_READ.get(section, ()))
            and not (section == "converters" and _OF_PORTS.fullmatch(parameter))
            and not (parameter in _STATED_BY and entry.gives(_STATED_BY[parameter]))
        ]
        if unread and (technology.name, *unread) not in self._warned:
            self._warned.add((technology.name, *unread))
            keys = [_STATED_BY[each.lower()] for each in unread if each.lower() in _STATED_BY]
            cure = listed(key for key in keys if key != "loss" or section == "lines")
            part.place["technology"].warn(
                f"the table also gives {listed(unread)}, which the plan leaves out"
                + (f"; give {cure}, unless another asset accounts for it" if cure else "")
            )
        return Figures(technology, self._units.power, self._units.currency)

    def _fill_converter(self, entry: OpenEntry, figures: Figures) -> None:
        def flow() -> np.ndarray:
            return converters.priced_flow(entry, figures, self.root["nodes"])

        converters.check_costs_per(entry, self.root["nodes"])
        converters.fill_efficiencies(entry, figures)
        _fill_capacity(entry, figures, lambda kind: _per_power(entry, kind) * flow())
        _fill_cost(entry, [figures], lambda _: flow())

    def _fill_storage(self, entry: OpenEntry, figures: Figures | None) -> None:
        parts = []
        if isinstance(entry.place["energy"].node, Map):
            energy = OpenEntry(entry.place["energy"], self._years)
            if of_energy := self._figures(energy, entry, "storages"):
                _fill_capacity(energy, of_energy, lambda kind: _per_energy(energy, kind))
                entry.put(["energy"], energy.node)
                parts.append(of_energy)
        if figures:
            _fill_capacity(entry, figures, lambda kind: _per_discharge(entry, kind))
            parts.append(figures)
        _fill_cost(entry, parts, lambda _: 1.0)
        _fill_storage_efficiency(entry, parts)


def _fill_capacity(entry: OpenEntry, figures: Figures, scale: _Scale) -> None:
    technology = figures.technology
    is_sized = entry.gives("capacity") or entry.gives("invest")
    if not is_sized and (technology.has("investment") or technology.has("FOM")):
        message = (
            "has costs per unit of capacity, which cannot apply to an unlimited one; give"
            " capacity for what exists, or invest: {} to build it"
        )
        raise entry.fault("technology", message)
    if isinstance(entry.place["invest"].node, Map):
        for key, name in (("invest.capex", "investment"), ("invest.lifetime", "lifetime")):
            if entry.lacks(key) and not technology.has(name):
                raise entry.fault("technology", f"has no {name} in the table; give {key}")
        if entry.lacks(key := "invest.capex"):
            price, kind = figures.investment(key)
            entry.put_yearly(key, price * scale(kind), technology["investment"].origin)
        if entry.lacks(key := "invest.lifetime"):
            entry.put_constant(key, figures.lifetime(key), figures, "lifetime")
    if entry.lacks(key := "fixed_cost") and technology.has("FOM"):
        price, kind = figures.fixed_cost(key)
        entry.put_yearly(key, price * scale(kind), technology["FOM"].origin)


def _per_power(entry: OpenEntry, kind: Kind) -> float:
    if kind != "power":
        message = "is priced per unit of energy, as a storage is, but this capacity is a power"
        raise entry.fault("technology", f"{message}; give invest.capex and fixed_cost")
    return 1.0


def _per_energy(energy: OpenEntry, kind: Kind) -> float:
    if kind != "energy":
        message = "is priced per unit of power; name it as the technology of the storage itself"
        raise energy.fault("technology", message)
    return 1.0


def _per_discharge(entry: OpenEntry, kind: Kind) -> float:
    if kind == "power":
        if plain_number(entry.place["hours"]) is not None:
            entry.place["technology"].warn(
                "is priced per unit of power, so the energy that `hours` adds costs nothing;"
                " unless that price is for the whole plant, give energy.technology instead"
            )
        return 1.0
    if (hours := plain_number(entry.place["hours"])) is None:
        message = "is priced per unit of energy; name it as energy.technology, or give hours"
        raise entry.fault("technology", message)
    return hours


def _fill_cost(entry: OpenEntry, parts: list[Figures], scale: _Scale) -> None:
    priced = [figures for figures in parts if figures.technology.has("VOM")]
    if priced and entry.lacks("cost"):
        cost = np.sum([_variable_cost(figures) for figures in priced], axis=0)
        entry.put_yearly("cost", cost * scale("energy"), priced[0].technology["VOM"].origin)


def _variable_cost(figures: Figures) -> np.ndarray:
    figures.check_same_flow("cost")
    return figures.energy_price("VOM", "cost")


def _fill_source_cost(entry: OpenEntry, figures: Figures) -> None:
    """A source has no input, so its cost must hold the fuel."""
    technology = figures.technology
    if not entry.lacks("cost"):
        return
    if not technology.has("fuel"):
        if technology.has("efficiency"):
            message = (
                "has an efficiency but no fuel price in the table, so its input would be free;"
                " make it a converter, or give cost, with the VOM and any fuel"
            )
            raise entry.fault("technology", message)
        _fill_cost(entry, [figures], lambda _: 1.0)
        return
    cost = figures.energy_price("fuel", "cost")
    if technology.has("efficiency"):
        cost = cost / figures.efficiency("cost")
    if technology.has("VOM"):
        cost = cost + _variable_cost(figures)
    entry.put_yearly("cost", cost, technology["fuel"].origin)


def _fill_storage_efficiency(entry: OpenEntry, parts: list[Figures]) -> None:
    lossy = [figures for figures in parts if figures.technology.has("efficiency")]
    if entry.gives("table_efficiency") and not lossy:
        raise entry.fault("table_efficiency", "needs a technology that has an efficiency")
    if not lossy or not (keys := [key for key in _ONE_WAY if entry.lacks(key)]):
        return
    own = " and ".join(keys)
    if len(lossy) > 1:
        raise entry.fault("technology", f"has an efficiency, as has energy.technology; give {own}")
    if not entry.gives("table_efficiency"):
        message = (
            "the table does not say whether its efficiency is that of a round trip; give"
            f" table_efficiency as round_trip or each_way, or give {own}"
        )
        raise entry.fault(
            "technology" if entry.gives("technology") else "energy.technology", message
        )
    if power := _POWERS.get(str(entry.place["table_efficiency"].node)):  # or the schema refuses it
        for key in keys:
            entry.put_constant(key, lossy[0].efficiency(own) ** power, lossy[0], "efficiency")
