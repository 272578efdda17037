"""The top level of a case file. The descriptions of all keys are the case reference."""

from typing import Any, Literal

from pydantic import create_model

from energyplan.case.families import FAMILIES
from energyplan.case.field_types import (
    Count,
    DataFiles,
    FreeMap,
    Keys,
    Label,
    Loss,
    Name,
    Share,
    Value,
    YearlyPath,
    key,
)
from energyplan.case.io.document import TABLE_SECTIONS
from energyplan.case.methods import METHODS
from energyplan.case.sections.family import FamilySection
from energyplan.case.sections.lines import Line
from energyplan.case.sections.nodes import Carrier, Load, Node
from energyplan.case.sections.processes import Converter, Sink, Source
from energyplan.case.sections.reliability import Reliability
from energyplan.case.sections.storages import Storage
from energyplan.case.solver_options import Solver
from energyplan.case.time.axes import Time
from energyplan.case.time.sampling import Scenarios

Method = Literal["deterministic", "stochastic", "robust", "resilience", "pricing"]
# The sections that map names to entries, each of which may take a template.
ENTRY_SECTIONS = ("carriers", *TABLE_SECTIONS, *(each.key for each in FAMILIES if each.dim))


class Units(Keys):
    """Labels for the numbers. Only a `cost_table` is converted to them. Energy is power × hours."""

    power: Label = key("Unit of flows and capacities.", "MW")
    currency: Label = key("Unit of money.", "EUR")


class Risk(Keys):
    """Weighs the dearest scenarios more. Used by the method `stochastic`."""

    level: Loss = key(
        "The confidence level of the CVaR. At 0.9, the CVaR is the mean cost of the dearest"
        " tenth of outcomes.",
        ...,
    )
    weight: Share = key(
        "The weight of the CVaR in the objective. The expected cost has the rest.", ...
    )


class _CommonKeys(Keys):
    """The keys at the top level that belong to no constraint family and to no method."""

    format: Count = key("Version of the case format.", 1)
    name: Label | None = key("A label. Without it, the file's name.")
    description: Label = key("A label.", "")
    units: Units = key("Labels for the numbers.", Units.model_construct())
    extends: Label | None = key("Another case file, which this one is merged over.")
    method: Method | None = key(
        "How the plan is found. Without it, a case with a method's section uses that method, one"
        " with `scenarios` is `stochastic`, and any other is `deterministic`."
    )
    solver: Solver = key("How hard to search.", Solver.model_construct())
    discount_rate: Loss = key("Yearly rate at which later money is discounted.", 0)
    emission_price: Value = key("The cost of one unit of emissions.", 0)
    time: Time = key("Years, periods and steps.", Time.model_construct())
    scenarios: Scenarios | None = key("Possible futures, listed or drawn.")
    risk: Risk | None = key("Weighs the dearest scenarios more.")
    data: DataFiles = key(
        "CSV files or sheets whose columns are series. Each is a path, or a map with `file`."
    )
    weather: Label | None = key("An EPW, TMY3, NSRDB or PVGIS file.")
    cost_table: YearlyPath = key(
        "A table of technologies in the layout of PyPSA's technology-data, or one for each of some"
        " years: `{year: {2030: a.csv, 2040: b.csv}}`."
    )
    series: dict[Name, Value] = key("Named values, which other values can refer to.", {})
    templates: dict[Name, FreeMap] = key(
        "Named sets of keys. An entry takes one by its key `template`.", {}
    )
    carriers: dict[Name, Carrier] = key("The forms of energy.", ...)
    nodes: dict[Name, Node] = key(
        "The places where carriers balance. Without it, each carrier is one node of its own name.",
        {},
    )
    loads: dict[Name, Load] = key("Demands to be served.", {})
    sources: dict[Name, Source] = key("Assets that deliver to a node.", {})
    sinks: dict[Name, Sink] = key("Assets that take from a node.", {})
    converters: dict[Name, Converter] = key("Assets that turn inputs into outputs.", {})
    storages: dict[Name, Storage] = key("Assets that store energy.", {})
    lines: dict[Name, Line] = key("Assets that join two nodes.", {})


def _family_key(family: FamilySection) -> tuple[Any, Any]:
    schema: Any = family.schema
    if family.dim:
        return dict[Name, schema], key(family.description, {})
    return schema | None, key(family.description)


def _top_level_keys() -> dict[str, Any]:
    keys = {name: (each.annotation, each) for name, each in _CommonKeys.model_fields.items()}
    keys |= {family.key: _family_key(family) for family in FAMILIES}
    of_methods = {
        name: (method.schema | None, key(method.description))
        for name, method in METHODS.items()
        if method.schema
    }
    simulation = (Reliability | None, key("Settings for simulating failures."))
    return {**keys, **of_methods, "reliability": simulation}


CaseFile = create_model(
    "CaseFile", __base__=Keys, __doc__="The top level of a case file.", **_top_level_keys()
)
