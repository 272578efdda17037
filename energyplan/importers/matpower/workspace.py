"""The variables of a .m file, as its statements leave them."""

from dataclasses import dataclass, replace

import numpy as np

from energyplan.case.findings import quote
from energyplan.importers.matpower.arithmetic import NotUnderstoodError, assigned_part, value_of

OUTPUTS = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")  # of a format 1 function
_MOST_CELLS = 100_000_000  # that all statements together may read


@dataclass(frozen=True)
class Field:
    """Holds one assigned table. A single number or text is a table of one cell."""

    line: int
    rows: list[list[float | str]]
    lines: list[int]  # of each row
    in_struct: bool = False


class Workspace:
    def __init__(self) -> None:
        self.struct = "mpc"
        self.meanings: dict[str, str] = {}  # MATPOWER's name for each output of the function
        self._values: dict[str, Field] = {}
        self._helpers: set[str] = set()  # names that serve the file's own arithmetic
        self._cells_read = 0

    def assign(self, name: str, field: Field) -> None:
        self._values[name] = replace(field, in_struct="." in name)

    def define(self, numbers: dict[str, int], line: int) -> None:
        for name, number in numbers.items():
            self.assign(name, Field(line, [[float(number)]], [line]))
        self._helpers |= set(numbers)

    def computed(self, text: str, line: int) -> Field:
        rows = value_of(text, self._matrix).tolist()
        return Field(line, rows, [line] * len(rows))

    def number(self, text: str) -> float:
        value = value_of(text, self._matrix)
        if value.size != 1:
            raise NotUnderstoodError("it is a whole table")
        return float(value.item())

    def assign_part(self, text: str) -> None:
        name, table = assigned_part(text, self._matrix)
        self._values[name] = replace(self._values[name], rows=table.tolist())

    def fields(self) -> dict[str, Field]:
        """Returns the fields of the struct by name, or the variables of a format 1 file."""
        values = self._values
        own = {name.partition(".")[2]: each for name, each in values.items() if each.in_struct}
        data = () if "bus" in own else (*OUTPUTS, "version", "dcline", "dclinecost")
        plain = {
            name: each
            for name, each in values.items()
            if not each.in_struct
            and name not in self.meanings
            and (name in data or name not in self._helpers)
        }
        outputs = {known: values[name] for name, known in self.meanings.items() if name in values}
        return plain | outputs | own

    def _matrix(self, name: str) -> np.ndarray | None:
        if name not in self._values:
            return None
        rows = self._values[name].rows
        self._helpers.add(name)
        self._cells_read += sum(map(len, rows))
        if self._cells_read > _MOST_CELLS:
            raise NotUnderstoodError(f"the file computes with over {_MOST_CELLS:,} numbers")
        has_text = any(isinstance(cell, str) for row in rows for cell in row)
        if has_text or len(set(map(len, rows))) != 1:
            raise NotUnderstoodError(f"{quote(name)} is not a table of numbers in equal rows")
        return np.array(rows, float)
