"""Runs every check on a result."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from energyplan.case.findings import quote
from energyplan.case.methods import METHODS
from energyplan.results.families import FAMILIES
from energyplan.results.verify.audit import Audit, Cost, Fault
from energyplan.results.verify.capacity import check_capacity
from energyplan.results.verify.costs import check_costs
from energyplan.results.verify.network import check_balance, check_lines
from energyplan.results.verify.pricing import check_pricing
from energyplan.results.verify.processes import check_processes
from energyplan.results.verify.resilience import check_recoveries
from energyplan.results.verify.robust import check_outages, with_deviations
from energyplan.results.verify.service import check_service
from energyplan.results.verify.storage import check_storages


class MethodCheck(NamedTuple):
    """What a method adds to the checks of every result."""

    check: Callable[[Audit], list[Cost]] = lambda _: []  # returns the method's own costs
    # Returns the audit with the data for which the normal dispatch was made.
    realised: Callable[[Audit], Audit] = lambda audit: audit


METHOD_CHECKS = {
    "deterministic": MethodCheck(),
    "stochastic": MethodCheck(),
    "robust": MethodCheck(check_outages, with_deviations),
    "resilience": MethodCheck(check_recoveries),
    "pricing": MethodCheck(check_pricing),
}


def verify(result: xr.Dataset) -> Audit:
    """Checks that the plan is feasible and costs what is stated, though not that it is the best."""
    audit = Audit(result)
    _check_status(audit)
    try:
        with np.errstate(all="ignore"):  # a NaN or an infinity fails the rule that it enters
            _check_all(audit)
    except (AttributeError, KeyError, IndexError, TypeError, ValueError) as error:
        audit.faults.append(
            Fault(f"the result is incomplete or misshapen ({error})"[:200], "", np.inf, 1)
        )
    return audit


def _check_status(audit: Audit) -> None:
    """Refuses an unknown status.

    Under any other word, a result would escape the check of its gap.
    """
    status = str(audit.result.attrs.get("status", ""))
    if status not in ("optimal", "limit"):
        rule = f"the status is {quote(status)}, but that of a result is optimal or limit"
        audit.faults.append(Fault(rule, "", np.inf, 0))


def _check_all(given: Audit) -> None:
    method = METHOD_CHECKS[given.result.method]
    dearest_scenario = METHODS[given.result.method].counts_dearest_scenario
    audit = method.realised(given)
    for check in (check_capacity, check_processes, check_storages, check_lines, check_balance):
        check(audit)
    check_service(audit, dearest_scenario)
    costs = [cost for family in FAMILIES if family.is_used(audit) for cost in family.check(audit)]
    check_costs(audit, [*costs, *method.check(audit)], dearest_scenario)
