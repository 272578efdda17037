"""Checks the split of each load's energy, and the indices R and R1."""

import numpy as np

from energyplan.results.verify.audit import Audit

_NAMES = ("served_critical", "served_other", "unserved", "index_r", "index_r1")
_SHARE_ACCURACY = 1e-6


def check_service(audit: Audit, dearest_scenario: bool) -> None:
    """Checks the indices if the result has them.

    Older results have none of this, nor have those in which no load has a priority.
    """
    for prefix in ("", "emergency_"):
        if any(prefix + name in audit.variables for name in _NAMES):
            _check_dispatch(audit, prefix, dearest_scenario)


def _check_dispatch(audit: Audit, prefix: str, dearest_scenario: bool) -> None:
    shed = audit[f"{prefix}shed"]
    demanded = audit.yearly(np.broadcast_to(audit["case_loads_demand"].clip(min=0), shed.shape))
    critical, lost = demanded * audit["case_loads_critical"], audit.yearly(shed)
    parts = {
        "served_critical": critical,
        "served_other": np.maximum(demanded - critical - lost, 0),
        "unserved": lost,
    }
    for name, energy in parts.items():
        audit.equal(prefix + name, "load", audit[prefix + name], energy, size=demanded)

    weight = audit["scenario_weight" if dearest_scenario else "case_time_probability"]
    total, served, kept = (
        (each * weight).sum(axis=(0, 2), keepdims=True)
        for each in (demanded, demanded - lost, critical)
    )
    for name, energy, without_demand in (("index_r", served, 1), ("index_r1", kept, 0)):
        error = abs(audit[prefix + name] - np.where(total > 0, energy / total, without_demand))
        audit.at_most(prefix + name, "", error, 0, floor=_SHARE_ACCURACY)
