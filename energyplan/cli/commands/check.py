"""The `check` command validates and summarises a case without solving it."""

from energyplan.cli.flags import AsJson, CaseFile, Method, Overrides, with_flags
from energyplan.cli.terminal import print_json, print_view, warn


def check(
    case_file: CaseFile, method: Method = None, overrides: Overrides = None, as_json: AsJson = False
) -> None:
    """Validate and summarise a case without solving it."""
    from energyplan.case.reader import load
    from energyplan.views.terminal.case_summary import case_facts, case_summary

    case = load(case_file, with_flags(overrides, method))
    warn(case.warnings)
    if as_json:
        print_json(case_facts(case))
    else:
        print_view(case_summary(case))
