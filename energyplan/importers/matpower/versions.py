"""Tells format 1 from format 2 as MATPOWER's `loadcase` does.

Format 2 put new columns ahead of those of a solved case. A DC optimal power flow uses two of them:
columns 12 and 13 of `branch`, which are angle limits in format 2 and flows in format 1.
"""

from dataclasses import replace

from energyplan.importers.matpower.statements import Field
from energyplan.importers.notes import Notes

_GEN_COLUMNS_OF_2 = 21
_BRANCH_COLUMNS_OF_1 = (11, 15, 17)  # as given, with flows, and with shadow prices too


def in_format_2(fields: dict[str, Field], notes: Notes) -> dict[str, Field]:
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
            f" are ignored; if they are angle limits, set {version} = '2'"
        )
    return fields | {"branch": replace(branch, rows=[row[:given] for row in branch.rows])}


def _is_format_1(fields: dict[str, Field]) -> bool:
    in_struct = fields["bus"].in_struct
    if "version" in fields and fields["version"].in_struct == in_struct:
        return fields["version"].rows in ([["1"]], [[1]])
    return not in_struct or _width(fields["gen"]) < _GEN_COLUMNS_OF_2


def _width(table: Field) -> int:
    return len(table.rows[0]) if table.rows else 0
