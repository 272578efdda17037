"""The `schema` command prints the JSON Schema of case files."""

import json

from energyplan.cli.flags import AsJson
from energyplan.cli.terminal import write_answer


def schema(as_json: AsJson = False) -> None:
    """Print the JSON Schema of case files, for editors."""
    from energyplan.case.json_schema import json_schema

    write_answer(json.dumps(json_schema(), indent=None if as_json else 1) + "\n")
