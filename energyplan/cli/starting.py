"""The `init` and `schema` commands."""

import json
from pathlib import Path

from energyplan.case.json_schema import json_schema
from energyplan.case.starters import write_starter
from energyplan.cli.streams import write_answer
from energyplan.cli.terminal import next_step, print_json, print_view
from energyplan.views.text import plain


def run_init(folder: Path, template: str, as_json: bool) -> None:
    case, data, schema = written = write_starter(folder, template)
    if as_json:
        print_json({"status": "written", "template": template, "files": list(map(str, written))})
        return
    message = (
        f"Wrote the {template} starter to {case}, with {data.name} and {schema.name}.\n"
        f"{next_step(case)}"
    )
    print_view(plain(message), wrap=False)


def run_schema(as_json: bool) -> None:
    write_answer(json.dumps(json_schema(), indent=None if as_json else 1) + "\n")
