"""Starter cases, copied from the package into a folder in which they replace nothing."""

import json
import os
from importlib.resources import files
from pathlib import Path
from typing import get_args

from energyplan.case.findings import Finding, InputError, suggestion
from energyplan.case.json_schema import json_schema
from energyplan.case.schema import Method
from energyplan.case.tree import Origin

TEMPLATES = get_args(Method)
_SCHEMA_FILE = "case.schema.json"


def write_starter(folder: Path, template: str) -> list[Path]:
    """Writes all of the files or none. The case comes first in the list."""
    if template not in TEMPLATES:
        message = "no such template" + suggestion(template, TEMPLATES)
        raise InputError(Finding(message, key="--template", value=template))
    contents = {folder / name: text for name, text in _contents(template).items()}
    if taken := [path for path in contents if os.path.lexists(path)]:
        message = "is there already, so nothing was written; name another folder"
        raise InputError(*(Finding(message, Origin(str(path))) for path in taken))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _create_all(contents)
    except OSError as error:
        in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
        reason = "a file is in the way" if in_the_way else error.strerror
        raise InputError(Finding(f"cannot be written: {reason}", Origin(str(folder)))) from None
    return list(contents)


def _contents(template: str) -> dict[str, str]:
    home = files("energyplan.case") / "starter_files"
    modeline = f"# yaml-language-server: $schema={_SCHEMA_FILE}\n"
    return {
        "case.yaml": modeline + (home / f"{template}.yaml").read_text(encoding="utf-8"),
        "profiles.csv": (home / "profiles.csv").read_text(encoding="utf-8"),
        _SCHEMA_FILE: json.dumps(json_schema(), indent=1) + "\n",
    }


def _create_all(contents: dict[Path, str]) -> None:
    created = []
    try:
        for path, text in contents.items():
            with path.open("x", encoding="utf-8") as file:
                created.append(path)
                file.write(text)
    except BaseException:
        for path in created:
            path.unlink(missing_ok=True)
        raise
