"""What each method adds to the summaries, the JSON, the export and the wording of the report."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import xarray as xr
from rich.console import RenderableType

from energyplan.case.case import Case
from energyplan.views.recoveries import event_columns, resilience_facts
from energyplan.views.terminal.pricing import pricing_facts, pricing_tables
from energyplan.views.terminal.resilience import event_tables, resilience_tables
from energyplan.views.terminal.robust import uncertainty_table, worst_case_table
from energyplan.views.worst_case import worst_case_facts

Tables = Iterable[RenderableType]
Columns = Iterable[tuple[str, tuple[xr.DataArray, str, str]]]  # each with its unit and meaning


@dataclass(frozen=True)
class MethodView:
    facts: Callable[[xr.Dataset, Case], dict[str, Any]] = lambda result, case: {}
    result_tables: Callable[[xr.Dataset, Case], Tables] = lambda result, case: []
    case_tables: Callable[[Case], Tables] = lambda case: []  # for `check`
    export_columns: Callable[[xr.Dataset, Case], Columns] = lambda result, case: []
    cost_kind: str = ""  # of the objective; without it, "expected" if there are several scenarios
    totals_note: str = ""  # ends a sentence on yearly totals, if they are not simply expected
    dispatch_note: str = ""
    has_emergencies: bool = False  # whether normal operation must be called that
    always_in_rounds: bool = False


METHOD_VIEWS = {
    "deterministic": MethodView(),
    "stochastic": MethodView(),
    "robust": MethodView(
        lambda result, case: {"worst_case": worst_case_facts(result, case)},
        lambda result, case: [worst_case_table(result, case)],
        lambda case: [uncertainty_table(case)],
        cost_kind="worst case",
        totals_note=", in normal operation in the worst case",
        dispatch_note=" This is normal operation, with the worst deviations found.",
        has_emergencies=True,
        always_in_rounds=True,
    ),
    "resilience": MethodView(
        lambda result, case: {"resilience": resilience_facts(result, case)},
        resilience_tables,
        lambda case: [event_tables(case)],
        event_columns,
        cost_kind="expected",
        has_emergencies=True,
    ),
    "pricing": MethodView(
        lambda result, case: {"pricing": pricing_facts(result, case)}, pricing_tables
    ),
}


def view_of(case: Case) -> MethodView:
    return METHOD_VIEWS[case.settings.method]
