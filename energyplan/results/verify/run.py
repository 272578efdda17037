"""Runs every check on a result."""

import numpy as np
import xarray as xr

from energyplan.case.findings import quote
from energyplan.results.verify.audit import Audit, Fault
from energyplan.results.verify.capacity import check_capacity
from energyplan.results.verify.costs import check_costs
from energyplan.results.verify.network import check_balance, check_lines
from energyplan.results.verify.policies import check_policies
from energyplan.results.verify.processes import check_processes
from energyplan.results.verify.reserves import check_reserves
from energyplan.results.verify.resilience import check_recoveries
from energyplan.results.verify.robust import check_outages, with_deviations
from energyplan.results.verify.service import check_service
from energyplan.results.verify.storage import check_storages


def verify(result: xr.Dataset) -> Audit:
    """It shows that the plan is feasible and costs what is stated, not that it is the best."""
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
    """Under any other word, a result would escape the check of its gap."""
    status = str(audit.result.attrs.get("status", ""))
    if status not in ("optimal", "limit"):
        rule = f"the status is {quote(status)}, but that of a result is optimal or limit"
        audit.faults.append(Fault(rule, "", np.inf, 0))


def _check_all(given: Audit) -> None:
    robust = given.result.method == "robust"
    audit = with_deviations(given) if robust else given
    for check in (
        check_capacity,
        check_processes,
        check_storages,
        check_lines,
        check_balance,
        check_reserves,
        check_service,
    ):
        check(audit)
    violations = check_policies(audit, given["case_loads_demand"])
    damage = {"emergency": check_outages(audit)} if robust else {}
    if given.result.method == "resilience":
        damage = {"recovery": check_recoveries(audit)}
    check_costs(audit, violations, damage)
