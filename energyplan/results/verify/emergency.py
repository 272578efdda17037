"""Checks a dispatch with damaged assets, in which only the physical rules hold."""

import numpy as np

from energyplan.results.families import FAMILIES
from energyplan.results.verify.audit import Audit, times
from energyplan.results.verify.network import check_balance, check_lines
from energyplan.results.verify.processes import check_activity
from energyplan.results.verify.storage import check_storages

_DISPATCH = (
    *("activity", "mode_activity", "port_flow", "vented", "shed", "surplus"),
    *("charge", "discharge", "spill", "level", "start_level", "calendar_level"),
    *("flow", "flow_forward", "flow_backward", "angle", "pressure", "gas_flow_error"),
)
# The value at which each rule of normal operation has no effect.
_LIFTED = {
    "case_processes_min_output": 0.0,
    "case_processes_draw_coefficient": 0.0,
    "case_storages_min_level": 0.0,
    "case_storages_max_level": 1.0,
    "case_storages_max_cycles": np.inf,
    "case_storages_exclusive": False,
}


def check_emergency(
    normal: Audit,
    name: str,
    factor: np.ndarray,
    connected: np.ndarray,
    pipe_scale: np.ndarray | None = None,
) -> Audit:
    """Checks the variables whose names begin with `name`, and returns the audit that reads them.

    By asset and step, `factor` multiplies the limits, and `connected` is the share of a line's
    circuits that still tie angles or pressures. Gas errors are a share of `pipe_scale`, if given.
    """
    stored, undamaged = normal.variables, normal["capacity"]
    own = {key: stored[f"{name}_{key}"] for key in _DISPATCH if key in stored or key == "vented"}
    lifted = {key: np.full(normal[key].shape, value) for key, value in _LIFTED.items()}
    audit = normal.derived(
        {"capacity": times(factor, undamaged), **lifted, **own}, f"{name} dispatch: "
    )
    check_activity(audit)
    check_storages(audit)
    check_lines(audit, undamaged if pipe_scale is None else pipe_scale, connected)

    sections = audit["case_assets_section"][audit.rows("asset", "case_processes_port_process")]
    can_vent = (sections == "converters") & (audit["case_processes_port_sign"] > 0)
    audit.within("venting", "port", audit["vented"], 0, np.where(can_vent, audit["port_flow"], 0))
    check_balance(audit.derived({"port_flow": audit["port_flow"] - audit["vented"]}))
    for family in FAMILIES:
        if family.in_emergency and family.is_used(audit):
            family.check(audit)
    return audit
