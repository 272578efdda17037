"""The N-1 rule as a robust case: any one component is out for a whole period."""

from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import listed
from energyplan.studies.compare.bench import NotApplicableError
from energyplan.studies.compare.variants import at_mean, by_method


def under_n_minus_1(case: Case, may_shed: float = 0, token: float = 0) -> Case:
    """Each load may lose the share `may_shed` in an outage. At most, all that costs `token`."""
    assets, fails = case.assets, _at_risk(case)
    if not fails.any():
        raise NotApplicableError("no asset is in robust.outages or has a failure")
    endless = fails & (assets.unit_size > 0) & np.isinf(assets.most).any("year")
    if endless.any():
        names = listed(assets.asset.values[endless.values])
        raise NotApplicableError(f"the units of {names} fail one by one, and need a max_capacity")
    mean = by_method(at_mean(case), "robust")
    loads = mean.loads.assign(critical=mean.loads.critical.clip(min=1 - may_shed))
    time = mean.time
    hours = time.year_weight * time.weight * time.step_hours * xr.ones_like(time.step)
    bill = float((loads.shed_cost * loads.demand.clip(min=0) * (1 - loads.critical) * hours).sum())
    all_period = xr.full_like(fails, case.time.sizes["step"], int)
    entries = {"load": case.loads["load"], "process": case.processes.process}
    no_deviations = {
        f"{dim}_{key}": xr.full_like(names, value, type(value))
        for dim, names in entries.items()
        for key, value in (("share", 0.0), ("steps", 0), ("group", -1))
    }
    table = xr.Dataset(
        {
            "fails": fails,
            "outage_steps": all_period,
            "outage_spacing": all_period,
            "simultaneous": 1,
            "weight": min(1.0, token / bill) if bill else 0.0,
            "group_simultaneous": ("deviation", np.zeros(0, int)),
            **no_deviations,
        },
        coords={"deviation": np.arange(0)},
    )
    lines = mean.lines
    # An outage has no switching, so the ties that a recovery may close are closed throughout.
    if case.resilience:
        lines = lines.assign(open=lines.open & ~lines.can_switch)
    return replace(mean, robust=table, loads=loads, lines=lines)


def _at_risk(case: Case) -> xr.DataArray:
    if table := case.resilience:
        return (table.factor < 1).any("event") | table.attackable
    return case.robust.fails if case.robust.fails.any() else case.assets.failure_rate > 0
