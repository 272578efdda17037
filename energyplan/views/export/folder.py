"""Writes the tables of an export, in the place of an earlier export and of nothing else."""

import csv
import re
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from energyplan.case.findings import Finding, InputError, listed
from energyplan.case.io.new_files import WriteError, unwritable
from energyplan.case.io.tree import Origin
from energyplan.results.claims import claiming
from energyplan.results.files import FileKind, check_writable
from energyplan.views.export.sheets import Column, Sheet, small_sheet
from energyplan.views.spreadsheet import write_table

_CONTENTS = "contents.csv"
_HEADER = ["file", "rows", "part", "column", "unit", "meaning"]
_TABLE = FileKind("table", ".csv", b"")


def write_folder(sheets: Sequence[Sheet], folder: Path, advance: Callable[[], None]) -> None:
    """Writes the export. Nothing in the folder changes until every table is complete."""
    contents, is_new = _contents(sheets), not folder.exists()
    names = [sheet.file for sheet in (contents, *sheets)]
    _make(folder)
    try:
        with claiming(folder / _CONTENTS, folder):
            earlier = _replaceable(folder, names)
            with tempfile.TemporaryDirectory(prefix=".export.", dir=folder) as staging:
                write_table(contents.frame(), Path(staging, contents.file))
                for sheet in sheets:
                    write_table(sheet.frame(), Path(staging, sheet.file))
                    advance()
                for name in earlier.difference(names):
                    (folder / name).unlink(missing_ok=True)
                for name in names:
                    Path(staging, name).replace(folder / name)
    except OSError as error:
        raise WriteError(folder, error.strerror) from None
    finally:
        if is_new:
            with suppress(OSError):  # it goes only if it is still empty
                folder.rmdir()


def _contents(sheets: Sequence[Sheet]) -> Sheet:
    rows: list[list[object]] = [
        [sheet.file, sheet.rows, sheet.part, column.name, column.unit, column.meaning]
        for sheet in sheets
        for column in sheet.columns
    ]
    return small_sheet(Path(_CONTENTS).stem, [Column(name) for name in _HEADER], rows)


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(Finding("is not a folder", Origin(str(folder)))) from None
    except OSError as error:
        raise unwritable(folder, error) from None


def _replaceable(folder: Path, names: Sequence[str]) -> set[str]:
    """Returns the files of the export that the folder holds."""
    earlier = _listed_in(folder / _CONTENTS)
    if foreign := [name for name in names if name not in earlier and (folder / name).exists()]:
        message = f"holds {listed(foreign, 3)}, which no export wrote; name another folder with -o"
        raise InputError(Finding(message, Origin(str(folder))))
    for name in {*earlier, _CONTENTS}:
        check_writable(folder / name, _TABLE)
    return earlier


def _listed_in(contents: Path) -> set[str]:
    if not contents.is_file():
        return set()
    try:
        with contents.open(encoding="utf-8-sig", newline="") as file:
            header, *rows = csv.reader(file)
    except (OSError, ValueError, csv.Error):
        return set()
    if header != _HEADER:
        return set()
    return {_CONTENTS, *(row[0] for row in rows if row and re.fullmatch(r"\w+\.csv", row[0]))}
