"""Interprets the matrices of a MATPOWER case: their columns, format version and cost curves."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from energyplan.case.field_types import LARGEST_NUMBER
from energyplan.case.findings import Finding, InputError
from energyplan.case.io.tree import Origin
from energyplan.importers.cost_steps import Curve
from energyplan.importers.matpower.workspace import Field
from energyplan.importers.notes import Notes

# A dash is a column that a DC optimal power flow does not use. Those after | may be missing.
_COST = "MODEL - - NCOST"
_COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD - GS - BUS_AREA",
    "gen": "GEN_BUS - - - - - - GEN_STATUS PMAX PMIN",
    "branch": "F_BUS T_BUS BR_R BR_X - RATE_A - - TAP SHIFT BR_STATUS | ANGMIN ANGMAX",
    "dcline": "F_BUS T_BUS BR_STATUS - - - - - - PMIN PMAX - - - - LOSS0 LOSS1",
    "gencost": _COST,
    "dclinecost": _COST,
}
TABLES = tuple(_COLUMNS)
_MAY_BE_INFINITE = ("PMAX", "PMIN", "RATE_A", "ANGMIN", "ANGMAX")

_GEN_COLUMNS_OF_2 = 21
_BRANCH_COLUMNS_OF_1 = (11, 15, 17)  # as given, with flows, and with shadow prices too

_PIECEWISE, _POLYNOMIAL = 1, 2
_FIRST_PARAMETER = 4


@dataclass(frozen=True)
class Row:
    table: str
    origin: Origin
    named: dict[str, float]
    cells: list[float]

    def __getitem__(self, column: str) -> float:
        return self.named.get(column, 0.0)

    def fault(self, column: str, message: str) -> InputError:
        return InputError(
            Finding(message, self.origin, f"{self.table} {column}", f"{self[column]:g}")
        )


def read_rows(fields: dict[str, Field], table: str, path: Path) -> list[Row]:
    if table not in fields:
        return []
    field, rows = fields[table], []
    columns = _COLUMNS[table].replace("| ", "").split()
    needed = len(_COLUMNS[table].split("|")[0].split())
    for line, cells in zip(field.lines, field.rows, strict=True):
        origin = Origin(str(path), line)
        numbers = [cell for cell in cells if isinstance(cell, float)]
        fault = None
        if len(numbers) < len(cells):
            fault = "holds text where a number should be"
        elif len(cells) < needed:
            fault = f"has {len(cells)} columns, but needs at least {needed}"
        elif len(cells) != len(field.rows[0]) and _COLUMNS[table] != _COST:  # these count their own
            fault = f"has {len(cells)} columns, but its first row has {len(field.rows[0])}"
        if fault:
            raise InputError(Finding(fault, origin, table))
        named = {name: cell for name, cell in zip(columns, numbers, strict=False) if name != "-"}
        rows.append(Row(table, origin, named, numbers))
        for name, cell in named.items():
            if math.isnan(cell) or (abs(cell) >= LARGEST_NUMBER and name not in _MAY_BE_INFINITE):
                raise rows[-1].fault(name, f"must be a number below {LARGEST_NUMBER:g}")
            if abs(cell) >= LARGEST_NUMBER:
                named[name] = math.copysign(math.inf, cell)
    return rows


def in_format_2(fields: dict[str, Field], notes: Notes) -> dict[str, Field]:
    """Converts format 1 to format 2, telling them apart as MATPOWER's `loadcase` does.

    Format 2 put new columns ahead of those of a solved case. A DC optimal power flow uses two of
    them: columns 12 and 13 of `branch`, which are angle limits in format 2 and flows in format 1.
    """
    if not _is_format_1(fields):
        return fields
    branch, given = fields["branch"], _BRANCH_COLUMNS_OF_1[0]
    if _width(branch) <= given:
        return fields
    if any(len(row) != _width(branch) for row in branch.rows):
        return fields  # to be refused as it stands
    if _width(branch) in _BRANCH_COLUMNS_OF_1 and _width(fields["gen"]) < _GEN_COLUMNS_OF_2:
        notes.left_out.append("the branch flows of a solved case")
    else:
        version = "mpc.version" if fields["bus"].in_struct else "version"
        notes.warn(
            "the file is read as format 1, as MATPOWER reads it, so columns 12 and 13 of branch"
            " are ignored; if they are angle limits, the optimum can be too low, so set"
            f" {version} = '2'"
        )
    return fields | {"branch": replace(branch, rows=[row[:given] for row in branch.rows])}


def _is_format_1(fields: dict[str, Field]) -> bool:
    in_struct = fields["bus"].in_struct
    if "version" in fields and fields["version"].in_struct == in_struct:
        return fields["version"].rows in ([["1"]], [[1]])
    return not in_struct or _width(fields["gen"]) < _GEN_COLUMNS_OF_2


def _width(table: Field) -> int:
    return len(table.rows[0]) if table.rows else 0


def cost_of(row: Row | None) -> tuple[float, float, Curve | None]:
    """Splits a row of gencost into a constant, a cost per unit, and a curve on top of them."""
    if row is None:
        return 0.0, 0.0, None
    if row["MODEL"] not in (_PIECEWISE, _POLYNOMIAL):
        raise row.fault("MODEL", "must be 1 (piecewise linear) or 2 (polynomial)")
    count = row["NCOST"] * (2 if row["MODEL"] == _PIECEWISE else 1)
    given = row.cells[_FIRST_PARAMETER:]
    if row["NCOST"] % 1 or not 0 <= count <= len(given):
        raise row.fault("NCOST", f"does not fit the {len(given)} numbers that follow it")
    numbers = np.array(given[: int(count)])
    if not (np.abs(numbers) < LARGEST_NUMBER).all():
        raise row.fault("NCOST", f"must be followed by numbers below {LARGEST_NUMBER:g}")
    if row["MODEL"] == _PIECEWISE:
        return 0.0, 0.0, _piecewise(row, numbers[0::2], numbers[1::2])
    *higher, linear, constant = [0.0, 0.0, *numbers]
    if not any(higher):
        return constant, linear, None
    label = "the quadratic cost" if not any(higher[:-1]) else "the polynomial cost"
    return constant, linear, Curve(label, lambda power: float(np.polyval([*higher, 0, 0], power)))


def _piecewise(row: Row, powers: np.ndarray, costs: np.ndarray) -> Curve:
    if len(powers) < 2 or (np.diff(powers) <= 0).any():
        raise row.fault("NCOST", "must be followed by two or more points of rising power")
    slopes = np.diff(costs) / np.diff(powers)

    def cost(power: float) -> float:
        """The first and the last segment go on beyond their points."""
        segment = np.searchsorted(powers[1:-1], power)
        return float(costs[segment] + slopes[segment] * (power - powers[segment]))

    return Curve("the piecewise linear cost", cost, powers[1:-1])
