"""Checks a document against the schema, and keeps all of it that passes.

The faulty keys are set aside so that later checks still run and all errors come together.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, get_args, get_origin

from pydantic import ValidationError

from energyplan.case.entries import Document
from energyplan.case.field_types import Keys
from energyplan.case.findings import Place, suggestion
from energyplan.case.forms.checked_keys import SHAPES, report_value
from energyplan.case.io.tree import Map, Node, Null, Text
from energyplan.case.schema import ENTRY_SECTIONS, CaseFile

Location = Sequence[str | int]


def validate(root: Place) -> Document:
    assert isinstance(root.node, Map)
    tree = _with_bare_carriers(root.node)
    damaged: set[tuple[str | int, ...]] = set()
    first_pass = True
    while True:
        before = tree
        try:
            return Document(CaseFile.model_validate(tree), root, frozenset(damaged))
        except ValidationError as failure:
            errors = failure.errors(include_url=False, include_input=False)
        for error in errors:
            location = list(error["loc"])
            if location[-1:] == ["[key]"] and error["type"] == "value_error":
                location.pop()  # the fault is in the name, not in its entry
            if first_pass:
                report(root, location, error, errors)
            damaged |= {tuple(location[:1]), tuple(location[:2])}
            if error["type"] == "missing":
                location.pop()
            if not location:
                root.findings.raise_errors()
            tree = _without(tree, location)
        if tree == before:  # nothing more can be set aside
            root.findings.raise_errors()
        first_pass = False


def _with_bare_carriers(document: Map) -> Map:
    carriers = document.get("carriers")
    if not isinstance(carriers, Map):
        return document
    filled: dict[str, Node] = {
        name: Map(entry.origin) if isinstance(entry, Null) else entry
        for name, entry in carriers.items()
    }
    return Map(document.origin, {**document, "carriers": Map(carriers.origin, filled)})


def _without(mapping: Map, location: Location) -> Map:
    result, key = Map(mapping.origin, mapping), str(location[0])
    inner = result.get(key)
    if isinstance(inner, Map) and list(location[1:2]) == [0]:  # a map that stands for a list of one
        location = [key, *location[2:]]
    if len(location) > 1 and isinstance(inner, Map):
        result[key] = _without(inner, location[1:])
    else:
        result.pop(key, None)
    return result


def report(
    root: Place, location: Location, error: Any, errors: Sequence[Any], within: Location = ()
) -> None:
    """Reports one of pydantic's errors in the case's own words.

    `root` is checked as the part of a case `within`.
    """
    kind = error["type"]
    parent = place = root
    for key in location:
        if kind == "missing" and isinstance(key, int) and key == location[-1]:
            return place.error(SHAPES["tuple_type"])
        parent, place = place, place[key]
    last = str(location[-1])
    if kind == "extra_forbidden":
        is_entry = len(location) == 3 and location[0] in ENTRY_SECTIONS
        valid = [*keys_at([*within, *location[:-1]]).names(), *(["template"] if is_entry else [])]
        return place.error("unknown key" + suggestion(last, valid))
    if kind == "missing":
        if last not in _suggested_keys(location[:-1], errors):
            parent.error(f"needs the key '{last}'{_other_entry(root, location)}")
    elif isinstance(place.node, Null):
        others = (
            [name for name in parent.node if name != last] if isinstance(parent.node, Map) else []
        )
        place.error("is empty, and removes nothing" + suggestion(last, others))
    else:
        report_value(place, error)
    return None


def _suggested_keys(location: Location, errors: Sequence[Any]) -> Iterator[str]:
    """Keys that are missing only because they are misspelt, which is reported already."""
    valid = keys_at(location).names()
    for error in errors:
        if error["type"] == "extra_forbidden" and list(error["loc"][:-1]) == list(location):
            yield from re.findall(r"mean '(\w+)'", suggestion(error["loc"][-1], valid))


def _other_entry(root: Place, location: Location) -> str:
    """Returns a hint for an override or extension whose misspelt name made a new entry."""
    section = root[location[0]].node
    if len(location) != 3 or not isinstance(section, Map):
        return ""
    file = section[str(location[1])].origin.file
    others = [name for name, entry in section.items() if entry.origin.file != file]
    hint = suggestion(str(location[1]), others)
    return f", being a new entry{hint}" if "did you mean" in hint else ""


def keys_at(location: Location) -> type[Keys]:
    annotation: Any = CaseFile
    for key in location:
        if get_origin(annotation) in (dict, list):
            annotation = get_args(annotation)[-1]
        else:
            annotation = annotation.model_fields[key].annotation
        if type(None) in get_args(annotation):
            annotation = get_args(annotation)[0]
        if get_origin(annotation) is Annotated:
            annotation = get_args(annotation)[0]
    return annotation


def check_templates(document: Document) -> None:
    """Checks the keys of each template, so that the faults of an unused one are found too.

    A template belongs to no section, so a key passes if any kind of entry could have it.
    """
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
    """Returns the errors of one key of a template.

    A missing key is none, since the entry may give it. Nor is a null, which removes a parent's key.
    """
    try:
        kind.model_validate({key: template[key].node})
    except ValidationError as failure:
        return [
            error
            for error in failure.errors(include_url=False)
            if error["type"] != "missing" and not isinstance(error["input"], Null)
        ]
    return []
