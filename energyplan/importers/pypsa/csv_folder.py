"""Reads a network from a folder of CSV files, as `export_to_csv_folder` writes them."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from energyplan.case.findings import Finding, Findings, InputError, quote, suggestion
from energyplan.case.io.csv_table import read_plain_table
from energyplan.case.io.numbers import parse_number
from energyplan.case.io.sheet import Table
from energyplan.case.io.timestamps import hours_of, is_timestamp
from energyplan.case.io.tree import Origin
from energyplan.importers.notes import Notes
from energyplan.importers.pypsa.attributes import DEFAULTS, NOT_OPTIMISED, TIME_LABELS, is_series
from energyplan.importers.pypsa.network import Network

_WORDS = {"true": 1.0, "false": 0.0, "inf": np.inf, "+inf": np.inf, "-inf": -np.inf}
_WORDS |= dict.fromkeys(("", "nan", "n/a", "na", "#n/a", "null", "none"), np.nan)


def read_folder(folder: Path, notes: Notes) -> Network:
    files = {file.stem: file for file in sorted(folder.glob("[!.]*.[cC][sS][vV]"))}
    if "buses" not in files:
        raise InputError(
            Finding("is not a PyPSA network: it has no buses.csv", Origin(str(folder)))
        )
    network, findings = Network(notes), Findings()
    if file := files.pop("network", None):
        columns = read_plain_table(file, findings, lambda _: False).columns
        network.name, network.version = (
            "".join(columns.get(key, [])[:1]) for key in ("name", "pypsa_version")
        )
    snapshot_labels: list[list[str]] = []
    for kind in DEFAULTS:
        if file := files.pop(kind, None):
            table = read_plain_table(file, findings, partial(_is_numeric, network, kind))
            _read_static(network, kind, table)
            if kind == "snapshots":
                times = [table.columns[name] for name in TIME_LABELS if name in table.columns]
                snapshot_labels = [network.tables[kind].names, *times]
    for stem, file in files.items():
        kind, _, attribute = stem.partition("-")
        if kind in NOT_OPTIMISED:
            notes.left_out.append(file.name)
        elif kind not in DEFAULTS:
            hint = suggestion(kind, DEFAULTS).partition("; choose")[0]
            notes.warn(f"{quote(file.name)} is no table of PyPSA, and is not read{hint}")
        elif attribute.endswith("-pw"):
            names = file.read_text("utf-8", "replace").partition("\n")[0].split(",")[1:]
            network.refuse_piecewise(kind, attribute.removesuffix("-pw"), names or [file.name])
        elif is_series(kind, attribute):
            table = read_plain_table(file, findings, lambda column: column not in TIME_LABELS)
            _read_series(network, kind, attribute, table, snapshot_labels)
        elif is_series(kind, meant := _as_spelt(attribute)):
            message = f"is not read, since PyPSA spells it {kind}-{meant}.csv"
            raise InputError(Finding(message, Origin(str(file))))
        else:
            network.unused[kind].append(f"the series {attribute}")
    for finding in findings.warnings:
        origin = finding.origin and replace(finding.origin, file=Path(finding.origin.file).name)
        notes.warn(str(replace(finding, origin=origin)))
    return network


def _is_numeric(network: Network, kind: str, column: str) -> bool:
    return isinstance(network.default(kind, column), float)


def _as_spelt(attribute: str) -> str:
    return "_".join(attribute.lower().replace("-", " ").split())


def _split(table: Table, label: str) -> tuple[list[str], list[str]]:
    """Returns the labels of the rows, and the names of the other columns."""
    columns = list(table.columns)
    if found := table.find(label):
        return table.columns[found], [each for each in columns if each != found]
    if table.unnamed_index or not columns:
        return table.unnamed_index or [], columns
    return table.columns[columns[0]], columns[1:]


def _read_static(network: Network, kind: str, table: Table) -> None:
    names, columns = _split(table, "name")
    first = next(iter(table.columns), "")
    if kind == "snapshots":
        columns = [each for each in table.columns if each not in (*TIME_LABELS, "name")]
    elif first not in columns and network.default(kind, first) is not None:
        message = f"the first column must hold the names, but is {quote(first)}"
        raise InputError(Finding(message, table.origin()))
    if "" in names and kind not in ("snapshots", "carriers"):
        raise InputError(Finding("the name is missing", table.origin(names.index(""))))
    static = network.start_table(kind, names, table.origin()).static
    for column in columns:
        cells, default = table.columns[column], network.default(kind, column)
        if not any(cells):
            continue
        if isinstance(default, str):
            static[column] = np.array([cells], object)
        elif default is not None:
            static[column] = _numbers(table, column)[None]
        elif network.default(kind, meant := _as_spelt(column)) is not None:
            message = f"is not read, since PyPSA spells it {meant}"
            raise InputError(Finding(message, table.origin(), value=column))
        else:
            network.unused[kind].append(column)


def _read_series(
    network: Network, kind: str, attribute: str, table: Table, snapshot_labels: list[list[str]]
) -> None:
    """As in PyPSA, the rows are the snapshots in order, whatever their labels."""
    labels, names = _split(table, "snapshot")
    fault = None
    if len(table.lines) != network.snapshots:
        fault = f"has {len(table.lines)} rows, but there are {network.snapshots} snapshots"
    elif any(_is_reordered(labels, known) for known in snapshot_labels):
        fault = "has its rows in another order than snapshots.csv; sort them alike"
    elif (first := next(iter(table.columns), None)) in {*network.tables[kind].names} - {*names}:
        fault = f"the first column must label the snapshots, but is {quote(first)}"
    if fault:
        raise InputError(Finding(fault, table.origin()))
    network.add_series(kind, attribute, {name: _numbers(table, name)[None] for name in names})


def _is_reordered(labels: list[str], known: list[str]) -> bool:
    if labels == known or not labels:
        return False
    if sorted(labels) == sorted(known):
        return True
    if not (is_timestamp(labels[0]) and is_timestamp(known[0])):
        return False
    # A spreadsheet that sorts a file also respells its dates.
    pairs = list(product(hours_of(labels), hours_of(known)))
    same_times = any(np.array_equal(np.sort(one), np.sort(other)) for one, other in pairs)
    return same_times and not any(np.array_equal(one, other) for one, other in pairs)


def _numbers(table: Table, column: str) -> np.ndarray:
    cells = table.columns[column]
    if table.decimal_marks == ".":
        with suppress(ValueError):  # the slow way reads more forms, and says which cell is wrong
            return np.array(cells, float)
    numbers = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            word = _WORDS.get(cell.lower())
            numbers[row] = parse_number(cell, table.decimal_marks) if word is None else word
        except ValueError as error:
            raise InputError(Finding(str(error), table.origin(row, column), value=cell)) from None
    return numbers
