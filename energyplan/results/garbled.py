"""Finds the damage that shows in a result without a checksum: texts that no longer make sense."""

import json

import xarray as xr

from energyplan.case.system import Settings
from energyplan.results.layout import COST_PARTS

_JSON_ATTRIBUTES = ("solver", "versions", "warnings")
# The texts of a variable whose name has one of these endings are labels of that axis.
_LABELS_OF = {
    "node": ("_node",),
    "process": ("_process",),
    "mode": ("_mode",),
    "asset": ("component_asset", "process", "storage", "line"),
    "period": ("_sequence", "_period_of"),
    "event": ("_event_of",),
    "customer": ("_customer",),
    "bundle": ("_bundle",),
}


def garbled_variable(result: xr.Dataset) -> str | None:
    """The name of a variable or an attribute that is damaged, if any can be seen to be."""
    for name in _JSON_ATTRIBUTES:
        try:
            json.loads(result.attrs.get(name, "{}"))
        except ValueError:
            return name
    try:
        Settings(**json.loads(result.case_settings.item()))
    except (ValueError, TypeError):
        return "case_settings"
    for dim, index in result.indexes.items():
        if not index.is_unique:
            return str(dim)
    if not set(result.indexes.get("part", ())) <= set(COST_PARTS):
        return "part"
    return _with_unknown_labels(result)


def _with_unknown_labels(result: xr.Dataset) -> str | None:
    for dim, endings in _LABELS_OF.items():
        known = {"", *result.indexes.get(dim, ())}
        for name, variable in result.variables.items():
            refers = str(name).endswith(endings) and variable.dtype.kind in "OU"
            if refers and not known.issuperset(variable.values.ravel()):
                return str(name)
    return None
