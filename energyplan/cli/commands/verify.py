"""The `verify` command checks a stored result without the optimisation model."""

import typer

from energyplan.cli.flags import AsJson, ResultFile
from energyplan.cli.outcome import ExitStatus
from energyplan.cli.terminal import print_json, print_text, tell

_NOT_CHECKED = "verify cannot check the proof of the lower bound, or the shadow prices."


def verify(result_file: ResultFile, as_json: AsJson = False) -> None:
    """Re-check every balance, limit and cost of a result."""
    from energyplan.results.files import read_result
    from energyplan.results.verify.run import verify as verify_result
    from energyplan.views.figures import amount

    result = read_result(result_file)
    audit = verify_result(result)
    faults = [str(fault) for fault in audit.faults]
    if faults:
        if as_json:
            print_json({"status": "failed", "faults": faults})
        else:
            print_text("\n  - ".join([f"{result_file} fails the check:", *faults]))
        raise typer.Exit(ExitStatus.FAILED)
    if as_json:
        print_json({"status": "verified", "faults": []})
        tell([_NOT_CHECKED])
    else:
        cost = amount(float(result.objective), result.objective.units)
        held = f"all {len(audit.rules)} kinds of rule hold"
        print_text(f"{result_file} is verified: {held}, and the cost is {cost}.")
        print_text(_NOT_CHECKED)
