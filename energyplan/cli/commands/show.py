"""The `show` command summarises a stored result."""

import json

from energyplan.cli.flags import AsJson, ResultFile
from energyplan.cli.terminal import print_json, print_view, warn


def show(result_file: ResultFile, as_json: AsJson = False) -> None:
    """Summarise a result."""
    from energyplan.results.files import read_result
    from energyplan.views.result_facts import result_facts
    from energyplan.views.terminal.result_summary import result_summary

    result = read_result(result_file)
    warn(json.loads(result.warnings))
    if as_json:
        print_json(result_facts(result))
    else:
        print_view(result_summary(result))
