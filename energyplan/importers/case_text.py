"""Writes a draft as the text of a case file and its CSV tables."""

import csv
import io
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
import yaml

from energyplan.case.io.document import ASSET_SECTIONS, TABLE_SECTIONS
from energyplan.importers.draft import Draft, Entry, Names, plain_name

CASE_FILE = "case.yaml"
_GAP = 1e-6  # so that the cost can be compared with the other tool's
_AXES = ("year", "scenario", "step")
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def case_texts(draft: Draft) -> dict[str, str]:
    """Returns the text of each file by its name, with the case file last."""
    _make_selections_exact(draft)
    values, files = _Values(draft), {}
    carriers = dict.fromkeys(draft.carrier(node) for node in draft.sections["nodes"])
    sections: Entry = {"carriers": {carrier: {} for carrier in carriers}}
    for section, entries in draft.sections.items():
        written = {name: values.written(entry, name) for name, entry in entries.items()}
        if written and section in TABLE_SECTIONS:
            sections[section] = f"{section}.csv"
            files[sections[section]] = _entry_table(written)
        elif written:
            sections[section] = written
    series = values.tables()
    top = {"name": draft.name, "solver": {"gap": _GAP}} | values.written(draft.settings, "")
    document = top | ({"data": list(series)} if series else {}) | sections
    text = yaml.dump(
        document, Dumper=_DUMPER, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    return files | series | {CASE_FILE: _comments(draft) + text}


class _Values:
    """Writes values in their shortest form, and collects those that vary by step as series."""

    def __init__(self, draft: Draft) -> None:
        self.labels: tuple[Sequence[int | str], ...] = (draft.years, draft.scenarios)
        self.names = Names()
        self.columns: dict[tuple[int, ...], dict[bytes, tuple[str, np.ndarray]]] = defaultdict(dict)

    def written(self, value: Any, owner: str, key: str = "") -> Any:
        if isinstance(value, dict):
            return {at: self.written(each, owner, f"{key} {at}") for at, each in value.items()}
        if isinstance(value, list):
            return list(value)  # a copy, or YAML would write an alias
        if isinstance(value, str | bool):
            return value
        if np.size(value) == 1:
            number = float(f"{np.asarray(value, float).item():.15g}")
            return int(number) if number.is_integer() and abs(number) < 1e15 else number
        for axis in range(len(_AXES)):
            if (value == value.take([0], axis)).all():
                value = value.take([0], axis)
        if value.shape[-1] > 1:
            known = self.columns[value.shape]
            if (content := value.tobytes()) not in known:
                name = self.names.claim(*(each.replace("*", "x") for each in (owner, key[1:70])))
                known[content] = name, value.ravel()
            return known[content][0]
        for axis, labels in enumerate(self.labels):
            if value.shape[axis] > 1:
                parts = zip(labels, np.split(value, len(labels), axis), strict=True)
                return {_AXES[axis]: {label: self.written(part, owner) for label, part in parts}}
        return self.written(value, owner)

    def tables(self) -> dict[str, str]:
        tables = {}
        for shape, columns in self.columns.items():
            labels = (*self.labels, range(1, shape[-1] + 1))
            axes = {_AXES[at]: labels[at] for at, size in enumerate(shape) if size > 1}
            names, series = zip(*columns.values(), strict=True)
            rows = (
                [*index, *(f"{number:.15g}" for number in numbers.tolist())]
                for index, numbers in zip(
                    product(*axes.values()), np.stack(series, 1) + 0.0, strict=True
                )
            )
            file = "_by_".join(["series", *list(axes)[:-1]]) + ".csv"
            tables[file] = _csv([*axes, *names], rows)
        return tables


def _make_selections_exact(draft: Draft) -> None:
    """Gives an asset a tag of its own if its name would also select a tag or a section."""
    assets = {
        name: entry for each in ASSET_SECTIONS for name, entry in draft.sections[each].items()
    }
    shared = {tag for name, each in assets.items() for tag in each.get("tags", ()) if tag != name}
    shared |= set(TABLE_SECTIONS)
    draft.names.taken |= shared
    own_tags: dict[str, str] = {}
    rules = [*draft.sections["policies"].values(), *draft.sections["reserves"].values()]
    for side in [*rules, *(rule["per"] for rule in rules if "per" in rule)]:
        for name in side.get("of", ()):
            if name in shared and name not in own_tags:
                own_tags[name] = draft.names.claim(name, "alone")
                assets[name]["tags"] = [*assets[name].get("tags", ()), own_tags[name]]
        if "of" in side:
            side["of"] = [own_tags.get(name, name) for name in side["of"]]


def _entry_table(entries: dict[str, Entry]) -> str:
    keys = dict.fromkeys(key for entry in entries.values() for key in entry)
    order = sorted(keys, key=lambda key: (key == "tags", key not in ("inputs", "outputs")))
    rows = (
        [name, *(_cell(entry.get(key, "")) for key in order)] for name, entry in entries.items()
    )
    return _csv(["name", *order], rows)


def _cell(value: Any) -> Any:
    if isinstance(value, list) and len(value) == 1:
        return value[0]
    if isinstance(value, dict | list):
        style = {"default_flow_style": True, "width": 2**30, "allow_unicode": True}
        return yaml.dump(value, Dumper=_DUMPER, sort_keys=False, **style).strip()  # type: ignore[call-overload]
    return value


def _csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    bare = csv.writer(text, lineterminator="\n")
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in (header, *rows):
        # Some spreadsheets also split at a bare semicolon.
        splits = any(isinstance(cell, str) and ";" in cell for cell in row)
        (quoted if splits else bare).writerow(row)
    return text.getvalue()


def _comments(draft: Draft) -> str:
    notes = draft.notes
    paragraphs = [f"Imported from {plain_name(notes.source.resolve().name)}.", *draft.hints]
    paragraphs += [f"Warning: {warning}." for warning in notes.warnings]
    if notes.left_out:
        paragraphs.append(f"Left out, with no effect on the optimum: {'; '.join(notes.left_out)}.")
    printable = ("".join(filter(str.isprintable, paragraph)) for paragraph in paragraphs)
    lines = (textwrap.wrap(each, 98, subsequent_indent="  ") for each in printable)
    return "".join(f"# {line}\n" for wrapped in lines for line in wrapped)
