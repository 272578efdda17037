"""Checks the keys of templates on their own, so that the faults of an unused one are found too."""

from typing import Any

from pydantic import ValidationError

from energyplan.case.field_types import Keys
from energyplan.case.findings import Place, suggestion
from energyplan.case.io.document import ENTRY_SECTIONS
from energyplan.case.io.tree import Map, Null, Text
from energyplan.case.validation import Document, keys_at, report


def check_templates(document: Document) -> None:
    """A template belongs to no section, so a key passes if any kind of entry could have it."""
    kinds = {section: keys_at([section, ""]) for section in ENTRY_SECTIONS}
    names = document.names("templates")
    for name in document.spec.templates:
        template = document.root["templates"][name]
        for key in template.node if isinstance(template.node, Map) else ():
            node = template[key].node
            if key != "template":
                _check_key(template, key, kinds)
            elif isinstance(node, Text) and node not in names:
                template[key].error("no such template" + suggestion(node, names))
            elif not isinstance(node, Text | Null):
                template[key].error("must be the name of one template")


def _check_key(template: Place, key: str, kinds: dict[str, type[Keys]]) -> None:
    faults = {
        section: _faults(kind, template, key)
        for section, kind in kinds.items()
        if key in kind.names()
    }
    if not faults:
        valid = [name for kind in kinds.values() for name in kind.names()]
        template[key].error("unknown key" + suggestion(key, [*valid, "template"]))
    elif all(faults.values()):
        section, errors = next(iter(faults.items()))
        for error in errors:
            location = [each for each in error["loc"] if each != "[key]"]
            report(template, location, error, errors, within=[section, ""])


def _faults(kind: type[Keys], template: Place, key: str) -> list[Any]:
    """Not what is missing, which the entry may give, nor a null, which removes a parent's key."""
    try:
        kind.model_validate({key: template[key].node})
    except ValidationError as failure:
        return [
            error
            for error in failure.errors(include_url=False)
            if error["type"] != "missing" and not isinstance(error["input"], Null)
        ]
    return []
