"""What a constraint family declares about its section of a case file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import xarray as xr

from energyplan.case.entries import Document
from energyplan.case.field_types import Keys
from energyplan.case.sections.nodes import Nodes
from energyplan.case.selection import Selector
from energyplan.case.system import System
from energyplan.case.values import Values


@dataclass(frozen=True)
class Context:
    """What a section is read with. Its faults go to the `Place` at which they are found."""

    document: Document
    values: Values  # evaluates what varies in time
    selector: Selector  # resolves the words of an `of` key
    nodes: Nodes
    to_rank: bool  # whether the case is read only to rank its assets


@dataclass(frozen=True)
class FamilySection:
    """The keys of a family, and how they become its table.

    A table holds no NaN. It keeps selections as the masks `assets` and `loads`, by which a study
    can tell whose rule an entry is.
    """

    name: str  # of the table; a result stores its fields as `case_<name>_<field>`
    key: str  # at the top level of a case file
    description: str  # of that key, for the case reference
    schema: type[Keys]
    read: Callable[[Context, System], xr.Dataset]
    # The table's dimension if the section maps names to entries. Otherwise it is a single map.
    dim: str = ""
    per_step: bool = False  # whether each entry adds a row to every step, and so to the size
    # Further checks, which run on the final periods once all else is free of errors.
    check: Callable[[Context, System], None] | None = None

    def entries(self, tables: Mapping[str, xr.Dataset]) -> list[str]:
        """Returns the names of the family's entries in a case's `families`."""
        return list(tables[self.name].indexes.get(self.dim, ()))

    def is_used(self, tables: Mapping[str, xr.Dataset]) -> bool:
        return bool(self.entries(tables) if self.dim else tables[self.name])
