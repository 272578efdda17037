"""The `init` and `schema` commands."""

import json
import shlex
from pathlib import Path

from energyplan.case.json_schema import json_schema
from energyplan.case.starters import write_starter
from energyplan.cli.terminal import console, print_json
from energyplan.views.text import plain


def run_init(folder: Path, template: str, as_json: bool) -> None:
    case, data, schema = written = write_starter(folder, template)
    if as_json:
        print_json({"status": "written", "template": template, "files": list(map(str, written))})
        return
    message = (
        f"Wrote the {template} starter to {case}, with {data.name} and {schema.name}.\n"
        f"Next: energyplan solve {shlex.quote(str(case))}"
    )
    console().print(plain(message), soft_wrap=True)


def run_schema(as_json: bool) -> None:
    print(json.dumps(json_schema(), indent=None if as_json else 1), flush=True)
