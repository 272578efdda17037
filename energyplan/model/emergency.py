"""A case with the rules lifted that do not hold in an emergency."""

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.model.constraints.family import Family
from energyplan.model.families import FAMILIES

# An emergency that counts for nothing is still shown with its best dispatch.
LEAST_WEIGHT = 1e-12
_LIFTED: dict[str, dict[str, float]] = {
    "processes": {
        **dict.fromkeys(("min_output", "cost", "price", "emissions", "curtailment_cost"), 0.0),
        **dict.fromkeys(("ramp_up", "ramp_down"), np.inf),
        "committed": False,
    },
    "storages": {
        **dict.fromkeys(("min_level", "cost", "charge_cost"), 0.0),
        "max_level": 1.0,
        "max_cycles": np.inf,
        "exclusive": False,
    },
    "lines": {"cost": 0.0},
    "nodes": {"surplus_cost": 0.0},
}


def emergency_case(case: Case) -> Case:
    """Returns the case in which only shedding costs anything.

    Its builder must be told that converters may vent.
    """
    tables = {}
    for name, values in _LIFTED.items():
        table = case.tables[name]
        dim = table[next(iter(values))].dims[0]
        tables[name] = table.assign(
            {key: xr.Variable(dim, np.full(table.sizes[dim], to)) for key, to in values.items()}
        )
    for family in FAMILIES:
        tables[family.section.name] = _in_emergency(family, case.families[family.section.name])
    return case.with_tables(**tables)


def _in_emergency(family: Family, table: xr.Dataset) -> xr.Dataset:
    if family.in_emergency and table:
        return family.in_emergency(table)
    dim = family.section.dim
    return table.isel({dim: []}) if dim in table.dims else xr.Dataset()
