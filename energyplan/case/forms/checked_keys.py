"""Checks a map of fixed keys that stands where the schema allows several shapes."""

import re
from typing import Any, TypeVar

from pydantic import ValidationError

from energyplan.case.field_types import Keys
from energyplan.case.findings import Place, suggestion
from energyplan.case.io.tree import Text

Spec = TypeVar("Spec", bound=Keys)

_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
SHAPES = {
    "dict_type": "must be a map of keys and values",
    "model_type": "must be a map of keys and values",
    "list_type": "must be a list",
    "tuple_type": "must be a list of two numbers",
    "too_long": "must be a list of two numbers",
    "too_short": "must not be empty",
}


def checked_keys(place: Place, kind: type[Spec]) -> Spec | None:
    """Reports the faults and returns None, if there are any."""
    try:
        return kind.model_validate(place.node)
    except ValidationError as failure:
        errors = failure.errors(include_url=False, include_input=False)
    for error in errors:
        name = str(error["loc"][0]) if error["loc"] else ""
        if error["type"] == "missing":
            place.error(f"needs the key '{name}'")
        elif error["type"] == "extra_forbidden":
            place[name].error("unknown key" + suggestion(name, kind.names()))
        else:
            report_value(place[name] if name else place, error)
    return None


def report_value(place: Place, error: Any) -> None:
    """Reports one of pydantic's errors about a value, in the case's own words."""
    context = error.get("ctx", {})
    if error["type"] == "literal_error":
        choices = re.findall(r"'(\w+)'", context["expected"])
        word = place.node if isinstance(place.node, Text) else ""
        place.error("is not a valid choice" + suggestion(word, choices))
    elif bound := next((name for name in _BOUNDS if name in context), None):
        place.error(f"must be {_BOUNDS[bound]} {context[bound]:g}")
    else:
        place.error(str(context.get("error") or SHAPES.get(error["type"], "is not valid here")))
