"""Reads a case file, and applies its `extends`, CSV sections, `--set` overrides and templates."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from energyplan.case import limits
from energyplan.case.findings import Finding, Findings, InputError, Place, quote, suggestion
from energyplan.case.io.csv_table import read_table
from energyplan.case.io.numbers import parse_number
from energyplan.case.io.sheet import Table
from energyplan.case.io.text_files import read_text
from energyplan.case.io.tree import (
    Map,
    Node,
    Null,
    Origin,
    Seq,
    Text,
    as_list,
    characters,
    merged,
    size,
    words,
)
from energyplan.case.io.workbook import cell_fault
from energyplan.case.io.yaml_text import parse_yaml
from energyplan.case.limits import Repeats

FORMAT = 1
ASSET_SECTIONS = ("sources", "sinks", "converters", "storages", "lines")
TABLE_SECTIONS = ("nodes", "loads", *ASSET_SECTIONS)
OVERRIDE = "--set"
# These keys switch something on even when their map is empty.
_OPTIONS = ("invest", "retire", "harden", "commitment", "energy")


class FlagOverride(str):
    """Marks a `KEY=VALUE` that comes from a flag such as `--time-limit`, for error messages."""


def read_document(
    path: Path, overrides: Sequence[str], entry_sections: Sequence[str], findings: Findings
) -> Map:
    document = _read_with_bases(path, findings, ())
    _expand_sections(document, findings)
    for override in overrides:
        document = _overridden(document, override, findings)
        _expand_sections(document, findings)
    _apply_templates(document, entry_sections, findings)
    root = Place(findings, document, document.origin)
    _check_format(root)
    for section in entry_sections:
        for entry in _children(root[section]):
            _check_leftover_nulls(entry)
    return document


def path_of(text: Text) -> Path:
    return text.origin.folder / text.replace("\\", "/")


def _read_with_bases(path: Path, findings: Findings, children: tuple[Path, ...]) -> Map:
    origin = Origin(str(path), folder=path.parent)
    text = read_text(path, limits.YAML_BYTES, findings)
    document = parse_yaml(text, origin, findings, whole_file=True)
    if not isinstance(document, Map):
        raise InputError(Finding("a case is a YAML map, with keys such as carriers", origin))
    document.origin = origin
    root = Place(findings, document, origin)
    _check_format(root)
    extends = root["extends"]
    document.pop("extends", None)
    if extends.node is None or isinstance(extends.node, Null):
        return document
    if not isinstance(extends.node, Text):
        raise InputError(extends.finding("must be the path of one case file"))
    if path.resolve() in children or len(children) >= limits.NESTING:
        message = f"these files extend each other in a circle, or over {limits.NESTING} deep"
        raise InputError(extends.finding(message))
    try:
        base = _read_with_bases(path_of(extends.node), findings, (*children, path.resolve()))
    except InputError as error:
        raise InputError(*named_by(extends, error)) from None
    for section in TABLE_SECTIONS:
        if isinstance(base.get(section), Text | Seq) and isinstance(document.get(section), Map):
            root[section].warn("replaces the whole table or list of the file that it extends")
    combined = merged(base, document)
    assert isinstance(combined, Map)
    return combined


def _check_format(root: Place) -> None:
    with suppress(ValueError):  # the schema reports what is not a number
        if parse_number(str(root["format"].node)) > FORMAT:
            raise InputError(root["format"].finding("this case was made by a newer energyplan"))


def named_by(place: Place, error: InputError) -> list[Finding]:
    """Moves the faults of a whole file to the line that names the file."""
    return [
        each if each.origin and each.origin.line else place.finding(str(each))
        for each in error.findings
    ]


def table_at(place: Place, header_words: set[str], known: set[str]) -> Table | None:
    """Reads the table that `place` names, or reports why it cannot and returns None."""
    if not isinstance(place.node, Text):
        place.error("must be the path of a CSV file or a workbook")
        return None
    try:
        return read_table(path_of(place.node), header_words, place.findings, known)
    except InputError as error:
        place.findings.add(*named_by(place, error))
        return None


def _expand_sections(document: Map, findings: Findings) -> None:
    root = Place(findings, document, document.origin)
    for section in TABLE_SECTIONS:
        place = root[section]
        if not isinstance(place.node, Text | Seq):
            continue
        entries = Map(place.origin)
        for position, part in enumerate(as_list(place.node)):
            found = part if isinstance(part, Map) else _csv_entries(place[position], document)
            findings.names_lost |= found is None
            for name, entry in (found or {}).items():
                if name in entries:
                    message = f"is given twice (first in {entries[name].origin})"
                    findings.add(Finding(message, entry.origin, f"{section}.{name}"))
                entries.setdefault(name, entry)
        document[section] = entries


def _csv_entries(place: Place, document: Map) -> Map | None:
    header_words = {"name", "template", "node", "carrier", "from", "to", "demand", "capacity"}
    table = table_at(place, header_words, words(document))
    if table is None:
        return None
    if not table.lines:
        place.warn("has a header but no rows")
    names = table.find("name")
    if names is None:
        message = "has no column 'name'" + suggestion("name", table.columns)
        place.findings.add(Finding(message, table.origin()))
        return None
    entries = Map(table.origin())
    for row, name in enumerate(table.columns[names]):
        entry = Map(table.origin(row))
        for column, cells in table.columns.items():
            if column != names and cells[row]:
                _put_cell(entry, column, cells[row], table.origin(row, column), place.findings)
        if not name:
            place.findings.add(Finding("the name is missing", table.origin(row, names)))
        elif name in entries:
            message = f"is given twice (first on line {entries[name].origin.line})"
            place.findings.add(Finding(message, table.origin(row, names), value=name))
        else:
            entries[name] = entry
        if name.startswith("#"):
            message = (
                "is read as an entry, since CSV has no comments; delete the row to leave it out"
            )
            place.findings.warnings.append(Finding(message, table.origin(row, names), value=name))
    return entries


def _put_cell(entry: Map, column: str, cell: str, origin: Origin, findings: Findings) -> None:
    if fault := cell_fault(cell):
        findings.add(Finding(fault, origin, value=cell))
        return
    value: Node = Null(origin) if cell == "null" else Text(cell, origin)
    if cell[0] in "[{'\"":
        if "," in (origin.decimal_marks or "") and re.search(r"[0-9],[0-9]", cell):
            message = "inside brackets, write decimal points, and a space after each comma"
            findings.add(Finding(message, origin, value=cell))
            return
        try:
            value = parse_yaml(cell, replace(origin, decimal_marks=None), findings)
        except InputError as error:
            findings.add(*error.findings)
            return
    keys = [key.strip() for key in column.split(".", limits.NESTING)]
    keys[0] = keys[0].lower()
    if keys[0] in ("invest", "retire", "harden", "failure", "energy"):  # these hold no names
        keys = [key.lower() for key in keys]
    elif keys[0] == "commitment" and len(keys) > 1:
        keys[1] = keys[1].lower()
    elif keys[0] == "modes" and len(keys) > 2:  # the second part is the mode's name
        keys[2] = keys[2].lower()
    holder: Node = entry
    for key in keys[:-1]:
        holder = holder.setdefault(key, Map(origin)) if isinstance(holder, Map) else holder
    if not isinstance(holder, Map) or keys[-1] in holder:
        findings.add(Finding("is also given in another column", origin, column))
    else:
        holder[keys[-1]] = value


def _overridden(document: Map, override: str, findings: Findings) -> Map:
    key, equals, text = override.partition("=")
    key, origin = key.strip(), Origin(OVERRIDE)
    if not equals or not all(key.split(".")) or key.count(".") > limits.NESTING:
        findings.add(Finding("must be KEY=VALUE, as in sources.grid.cost=90", origin, "", override))
        return document
    if key == "extends":
        findings.add(Finding("can only be given in a file", origin, key))
        return document
    try:
        if isinstance(override, FlagOverride):
            flag = Origin("--" + key.rpartition(".")[2].replace("_", "-"), is_flag=True)
            return _with_value(document, key, Text(text, flag), origin)
        if not text.strip():
            raise InputError(Finding("has no value; write null to remove a key", origin))
        return _with_value(document, key, parse_yaml(text, origin, findings), origin)
    except InputError as error:
        findings.add(*(replace(each, key=key) for each in error.findings))
        return document


def _with_value(mapping: Map, path: str, value: Node, origin: Origin) -> Map:
    """Returns a copy with `path` set, since YAML aliases share their nodes.

    Names may hold dots, so the longest name that fits the path is taken.
    """
    fitting = [name for name in mapping if path == name or path.startswith(name + ".")]
    key = max(fitting, key=len, default=path.split(".")[0])
    rest, result = path[len(key) + 1 :], Map(mapping.origin, mapping)
    inner = mapping.get(key)
    if rest and isinstance(inner, Text | Seq):
        raise InputError(Finding(f"{quote(key)} is not a map, so set all of it", origin))
    if rest:
        result[key] = _with_value(
            inner if isinstance(inner, Map) else Map(origin), rest, value, origin
        )
    elif isinstance(value, Null) and key in mapping:
        del result[key]
    else:
        result[key] = value
    return result


def _apply_templates(document: Map, entry_sections: Sequence[str], findings: Findings) -> None:
    root = Place(findings, document, document.origin)
    templates, expanded = root["templates"], Repeats(characters=findings.repeats.characters)
    for section in entry_sections:
        entries = document.get(section)
        if not isinstance(entries, Map):
            continue
        document[section] = entries = Map(entries.origin, entries)
        for name, entry in entries.items():
            if isinstance(entry, Map) and "template" in entry:
                entries[name] = whole = _over_template(root[section][name], templates, ())
                if passed := expanded.add(size(whole), characters(whole) - characters(entry)):
                    raise InputError(templates.finding(f"expand to more than {passed}"))


def _over_template(place: Place, templates: Place, chain: tuple[str, ...]) -> Node:
    if not isinstance(place.node, Map) or "template" not in place.node:
        return place.node or Map(place.origin)
    entry = Map(place.origin, place.node)
    name = entry.pop("template")
    known = templates.node if isinstance(templates.node, Map) else {}
    if isinstance(name, Null):
        return entry
    if not isinstance(name, Text):
        place["template"].error("must be the name of one template")
    elif name not in known:
        place["template"].error("no such template" + suggestion(name, known))
    elif name in chain or len(chain) > limits.NESTING:
        place["template"].error("these templates use each other without end")
    else:
        return merged(_over_template(templates[name], templates, (*chain, name)), entry)
    return entry


def _children(place: Place) -> list[Place]:
    return [place[key] for key in place.node] if isinstance(place.node, Map) else []


def _check_leftover_nulls(entry: Place) -> None:
    """Reports the nulls that removed no key, since some would change the plan unnoticed."""
    if not isinstance(entry.node, Map):
        return
    for key, node in entry.node.items():
        if isinstance(node, Null) and node.blank:
            hint = "; write {} to take its defaults" if key in _OPTIONS else ""
            entry[key].warn(f"has no value, so it counts as not given{hint}")
        elif key in _OPTIONS and isinstance(node, Map):
            if node and all(isinstance(each, Null) for each in node.values()):
                entry[key].error("holds only nulls; give it a value, {} for defaults, or remove it")
            _check_leftover_nulls(entry[key])
