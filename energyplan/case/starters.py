"""Starter cases, copied from the package into a folder in which they replace nothing."""

import json
from importlib.resources import files
from pathlib import Path
from typing import get_args

from energyplan.case.findings import Finding, InputError, suggestion
from energyplan.case.io.new_files import write_new
from energyplan.case.json_schema import json_schema
from energyplan.case.schema import Method
from energyplan.case.starter_files.workbook import starter_workbook

TEMPLATES = get_args(Method)
STARTERS = (*TEMPLATES, "workbook")
_SCHEMA_FILE = "case.schema.json"


def write_starter(folder: Path, template: str) -> list[Path]:
    """Writes all of the files or none. The case comes first in the list."""
    if template not in STARTERS:
        message = "no such template" + suggestion(template, STARTERS)
        raise InputError(Finding(message, key="--template", value=template))
    contents = _contents(template)
    write_new(folder, contents)
    return [folder / name for name in contents]


def _contents(template: str) -> dict[str, str | bytes]:
    home = files("energyplan.case") / "starter_files"
    modeline = f"# yaml-language-server: $schema={_SCHEMA_FILE}\n"
    data: dict[str, str | bytes] = {"profiles.csv": (home / "profiles.csv").read_text("utf-8")}
    if template == "workbook":
        data = {"study.xlsx": starter_workbook()}
    return {
        "case.yaml": modeline + (home / f"{template}.yaml").read_text(encoding="utf-8"),
        **data,
        _SCHEMA_FILE: json.dumps(json_schema(), indent=1) + "\n",
    }
