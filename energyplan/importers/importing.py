"""Imports another tool's file. It writes either a folder with a valid case, or nothing."""

import os
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from energyplan.case.case import Case
from energyplan.case.findings import Finding, InputError
from energyplan.case.io.new_files import check_free, write_new
from energyplan.case.io.text_files import missing_file
from energyplan.case.io.tree import Origin
from energyplan.case.reader import load
from energyplan.importers.assets import add_constant_cost
from energyplan.importers.case_text import CASE_FILE, case_texts
from energyplan.importers.draft import Draft
from energyplan.importers.matpower.translation import matpower_draft
from energyplan.importers.notes import Notes
from energyplan.importers.pypsa.csv_folder import read_folder
from energyplan.importers.pypsa.netcdf import read_netcdf
from energyplan.importers.pypsa.translation import pypsa_draft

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
    check_free(folder, [CASE_FILE])
    draft = read_draft(source, dc_model)
    texts = case_texts(draft)
    check_free(folder, texts)
    case = _loaded(texts, source)
    write_new(folder, texts)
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
            if suffix == ".csv":
                message += "; name its folder"
            raise InputError(Finding(message, origin))
        elif dc_model:
            raise InputError(Finding("--dc-model applies only to a MATPOWER file", origin))
        else:
            read = read_folder if source.is_dir() else read_netcdf
            draft = pypsa_draft(read(source, notes), notes)
    notes.raise_refusals()
    add_constant_cost(draft)
    if draft.max_cost_error:
        notes.warn(
            f"the segments are above the cost curves by up to {draft.max_cost_error:.2g} an hour,"
            " so the optimum can be that much too high"
        )
    return draft


def _loaded(texts: dict[str, str], source: Path) -> Case:
    with tempfile.TemporaryDirectory() as trial:
        write_new(Path(trial), texts)
        try:
            return load(Path(trial, CASE_FILE))
        except InputError as error:
            origin = Origin(f"{source}: as a case")
            raise InputError(*(replace(each, origin=origin) for each in error.findings)) from None
