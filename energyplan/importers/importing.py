"""From another tool's file to a folder with a valid case, or to nothing at all."""

import os
import tempfile
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from energyplan.case.case import Case
from energyplan.case.findings import Finding, InputError, listed
from energyplan.case.reader import load
from energyplan.case.text_files import missing_file
from energyplan.case.tree import Origin
from energyplan.importers.case_text import CASE_FILE, case_texts
from energyplan.importers.draft import Draft
from energyplan.importers.matpower.translation import matpower_draft
from energyplan.importers.notes import Notes
from energyplan.importers.pypsa.csv_folder import read_folder
from energyplan.importers.pypsa.netcdf import read_netcdf
from energyplan.importers.pypsa.translation import pypsa_draft
from energyplan.importers.units import add_constant_cost

_NETCDF = (".nc", ".nc4", ".netcdf")


@dataclass(frozen=True)
class Imported:
    case: Case
    path: Path  # of the case file
    files: list[str]
    warnings: list[str]
    left_out: list[str]
    hints: list[str]


def import_case(source: Path, folder: Path, dc_model: str | None = None) -> Imported:
    _check_free(folder, [CASE_FILE])
    draft = read_draft(source, dc_model)
    texts = case_texts(draft)
    _check_free(folder, list(texts))
    case = _loaded(texts, source)
    _write_new(folder, texts)
    notes = draft.notes
    return Imported(
        case, folder / CASE_FILE, list(texts), notes.warnings, notes.left_out, draft.hints
    )


def read_draft(source: Path, dc_model: str | None = None) -> Draft:
    notes, origin, suffix = Notes(source), Origin(str(source)), source.suffix.lower()
    if not os.path.exists(source):  # noqa: PTH110 (that of Path raises on a name too long)
        raise InputError(missing_file(source))
    with np.errstate(all="ignore"):  # a number that is not finite fails the check of the case
        if suffix == ".m" and not source.is_dir():
            draft = matpower_draft(source, notes, dc_model or "pglib")
        elif not source.is_dir() and suffix not in _NETCDF:
            message = "is not a PyPSA network (a .nc file or a CSV folder) or a MATPOWER .m file"
            raise InputError(Finding(message + "; name its folder" * (suffix == ".csv"), origin))
        elif dc_model:
            raise InputError(Finding("--dc-model applies only to a MATPOWER file", origin))
        else:
            read = read_folder if source.is_dir() else read_netcdf
            draft = pypsa_draft(read(source, notes), notes)
    notes.raise_refusals()
    add_constant_cost(draft)
    if draft.overcharge:
        notes.warn(
            f"the segments are above the cost curves by up to {draft.overcharge:.2g} an hour"
        )
    return draft


def _check_free(folder: Path, files: list[str]) -> None:
    origin = Origin(str(folder))
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(Finding("is not a folder", origin))
    if there := [file for file in files if os.path.lexists(folder / file)]:
        message = f"already holds {listed(there)}, and nothing is overwritten; name another folder"
        raise InputError(Finding(message, origin))


def _loaded(texts: dict[str, str], source: Path) -> Case:
    with tempfile.TemporaryDirectory() as trial:
        _write_new(Path(trial), texts)
        try:
            return load(Path(trial, CASE_FILE))
        except InputError as error:
            origin = Origin(f"{source}: as a case")
            raise InputError(*(replace(each, origin=origin) for each in error.findings)) from None


def _write_new(folder: Path, texts: dict[str, str]) -> None:
    """All the files, or none."""
    made: list[Path] = []
    folders = [each for each in (folder, *folder.parents) if not os.path.lexists(each)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            # Without the mark, Excel assumes a Windows code page.
            encoding = "utf-8-sig" if name != CASE_FILE and not text.isascii() else "utf-8"
            with (folder / name).open("x", encoding=encoding, newline="") as file:
                made.append(folder / name)
                file.write(text)
    except BaseException as error:
        with suppress(OSError):
            for path in made:
                path.unlink()
            for path in folders:
                path.rmdir()
        if isinstance(error, OSError):
            message = f"cannot be written: {error.strerror}"
            raise InputError(Finding(message, Origin(str(folder)))) from None
        raise
