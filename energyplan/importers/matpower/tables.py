"""The rows of a case's matrices, by the names that MATPOWER gives their columns."""

import math
from dataclasses import dataclass
from pathlib import Path

from energyplan.case.field_types import LARGEST_NUMBER
from energyplan.case.findings import Finding, InputError
from energyplan.case.io.tree import Origin
from energyplan.importers.matpower.statements import Field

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
