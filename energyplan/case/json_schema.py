"""The keys of a case file as a JSON Schema, for editors.

The models describe a case once it is merged and its text is converted. This describes a file as
it is written: with nulls, templates and CSV sections, and with 1e6, 45% or NO typed as any YAML
library may type them. It is draft 7, which editors support best.
"""

from typing import Any

from energyplan.case.data.settings import FileSettings
from energyplan.case.field_types import FLAGS, Keys
from energyplan.case.forms.by_weather import WEATHER_FORMS
from energyplan.case.io.document import FORMAT, TABLE_SECTIONS
from energyplan.case.io.numbers import PLAIN_NUMBER
from energyplan.case.schema import ENTRY_SECTIONS, CaseFile

Schema = dict[str, Any]

_SCALAR = ["string", "number", "boolean"]
_BOUNDS = ("minimum", "exclusiveMinimum", "maximum", "exclusiveMaximum")
_NUMBER_AS_TEXT = rf"^\s*−?{PLAIN_NUMBER.pattern}\s*%?\s*$"
_TEMPLATE_KEY = {
    "description": "The name of a template, whose keys this entry takes.",
    "type": [*_SCALAR, "null"],
}


def json_schema() -> Schema:
    top = CaseFile.model_json_schema()
    models = top.pop("$defs")
    definitions = {name: _as_written(model) for name, model in models.items()}
    schema = _as_written(top)
    keys = schema["properties"]

    entries = [_name_in(top["properties"][each]["additionalProperties"]) for each in ENTRY_SECTIONS]
    of_any_entry: Schema = {}
    for name in entries:
        definitions[name]["properties"]["template"] = _TEMPLATE_KEY
        for key, field in definitions[name]["properties"].items():
            of_any_entry.setdefault(key, field)
    definitions["Template"] = _map(properties=of_any_entry, additionalProperties=False)
    definitions["Value"] = _value()
    keys["templates"]["additionalProperties"] = _link("Template")
    keys["format"]["maximum"] = FORMAT
    for section in TABLE_SECTIONS:
        table = keys[section]
        part = {"type": ["object", "string"], "additionalProperties": table["additionalProperties"]}
        table["description"] += " A map of name to entry, a CSV file, or a list of these."
        table |= {"type": [*table["type"], "string", "array"], "items": part}

    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "An energyplan case",
        **schema,
        "type": "object",
        **_unless_given("extends", _needs(top, models, entries)),
        "definitions": definitions,
    }


def _as_written(field: Schema) -> Schema:
    """Describes a field as it may be written.

    Any key may be null, which removes it from an extended file or a template.
    """
    notes = {key: field[key] for key in ("description", "default") if field.get(key) is not None}
    forms = [_form(each) for each in _alternatives(field)]
    return notes | (forms[0] if len(forms) == 1 else {"anyOf": forms})


def _alternatives(field: Schema) -> list[Schema]:
    return [each for each in field.get("anyOf", [field]) if each.get("type") != "null"]


def _form(field: Schema) -> Schema:
    kind = field.get("type")
    if "$ref" in field:
        return _link(_name_in(field))
    if "enum" in field:
        return {"enum": [*field["enum"], None]}
    if isinstance(kind, list):
        return _own_type(kind)
    if kind == "object":
        others = field["additionalProperties"]
        keys = {key: _as_written(each) for key, each in field.get("properties", {}).items()}
        return _map(properties=keys, additionalProperties=others and _as_written(others))
    if kind == "array":
        return _list(field)
    if kind in ("number", "integer"):
        bounds = {key: field[key] for key in _BOUNDS if key in field}
        return {"type": [kind, "string", "null"], "pattern": _NUMBER_AS_TEXT, **bounds}
    if kind == "boolean":
        words = (spelt for word in FLAGS for spelt in (word, word.title(), word.upper()))
        return {"type": ["boolean", "string", "null"], "pattern": f"^({'|'.join(words)})$"}
    return {"type": [*_SCALAR, "null"]}


def _own_type(kinds: list[str]) -> Schema:
    """Describes a name, words, paths, a value or a free map, by the JSON types that it shows."""
    if kinds == ["object"]:
        return _map()
    if kinds == ["string", "array", "object"]:
        file = _described(FileSettings) | {"type": [*_SCALAR, "object", "null"]}
        return {"anyOf": [file, {"type": "array", "items": file}]}
    if "object" in kinds:
        return _link("Value")
    if "array" in kinds:
        return {"type": [*_SCALAR, "array", "null"], "items": {"type": _SCALAR}}
    return {"type": [*_SCALAR, "null"]}


def _described(keys: type[Keys]) -> Schema:
    """Lists the keys of a map that stands within a value or a list, and leaves their types open."""
    fields = {name: {"description": each.description} for name, each in keys.model_fields.items()}
    return _map(properties=fields, additionalProperties=False)


def _list(field: Schema) -> Schema:
    sizes: Schema = {key: field[key] for key in ("minItems", "maxItems") if key in field}
    if "prefixItems" in field:
        items = [_as_written(each) for each in field["prefixItems"]]
        return {"type": ["array", "null"], "items": items, **sizes}
    item = _as_written(field["items"])
    return {"anyOf": [item, {"type": "array", "items": item, **sizes}]}  # one stands for a list


def _value() -> Schema:
    value = _link("Value")

    def by(description: str) -> Schema:
        return _map(description=description, additionalProperties=value)

    return {
        "type": [*_SCALAR, "array", "object", "null"],
        "items": value,
        "properties": {
            "year": by("Year to value: straight lines between the years, and flat outside them."),
            "growth": {"description": "Compound growth from 1 in the first year.", **value},
            "scenario": by("Scenario to value: every name, or a `default`."),
            "period": by("Period to value: every name, or a `default`."),
            "month": by("Months to value, as in jun-sep: every month, or a `default`."),
            "weekday": by("Weekdays to value, as in mon-fri: every day, or a `default`."),
            "hour": by("Hours to value, as in 8-20: every hour, or a `default`."),
            **{form: _described(keys) for form, keys in WEATHER_FORMS.items()},
        },
        "additionalProperties": False,
    }


def _needs(field: Schema, models: dict[str, Schema], entries: list[str]) -> Schema:
    """Returns a schema of the required keys alone, which a base file or a template may supply."""
    field = _alternatives(field)[0]
    if "$ref" in field:
        name = _name_in(field)
        inner = _needs(models[name], models, entries)
        return _unless_given("template", inner) if inner and name in entries else inner
    within = {
        key: _needs(each, models, entries) for key, each in field.get("properties", {}).items()
    }
    needs = {
        "required": field.get("required"),
        "properties": {key: each for key, each in within.items() if each},
    }
    for part in ("additionalProperties", "items"):
        if field.get(part):
            needs[part] = _needs(field[part], models, entries)
    return {key: each for key, each in needs.items() if each}


def _unless_given(key: str, rule: Schema) -> Schema:
    return {"if": {"not": {"required": [key]}}, "then": rule}


def _map(**rules: Any) -> Schema:
    return {"type": ["object", "null"], **{key: rule for key, rule in rules.items() if rule != {}}}


def _link(name: str) -> Schema:
    return {"allOf": [{"$ref": f"#/definitions/{name}"}]}  # draft 7 ignores what is beside a $ref


def _name_in(reference: Schema) -> str:
    return str(reference["$ref"].rsplit("/", 1)[1])
