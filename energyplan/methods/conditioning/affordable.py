"""Proven bounds on what is built, from the cost of a known plan.

A plan that is no dearer can spend on one asset at most that cost plus all that it could earn.
"""

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.formulas import annuity_factor
from energyplan.model.bounds.flow_bounds import flow_bounds
from energyplan.model.bounds.peak_flows import lowest, over, peak, times

# Costs that are seldom negative. If one is, no bound is derived.
_OTHER_COSTS = {
    "assets": ("capex", "fixed_cost"),
    "energy": ("capex", "fixed_cost"),
    "processes": ("curtailment_cost", "online_cost"),
    "storages": ("cost", "charge_cost"),
    "lines": ("cost",),
    "nodes": ("surplus_cost",),
    "policies": ("penalty",),
}


def affordable_builds(case: Case, cost: float) -> tuple[np.ndarray, np.ndarray]:
    """The most built capacity in service, by asset and by reservoir. Infinite where it is free."""
    budget = np.array(max(cost + _most_earned(case), 0) * (1 + 1e-6))
    return (
        over(budget, _least_unit_cost(case, case.assets)),
        over(budget, _least_unit_cost(case, case.energy)),
    )


def _least_unit_cost(case: Case, table: xr.Dataset) -> np.ndarray:
    """What a unit of built capacity adds to the objective at least, if it serves in any year."""
    time, lifetime = case.time, table.lifetime.values[:, None]
    rate, weight = float(time.discount_rate), time.year_weight.values
    annuity = annuity_factor(rate, np.where(np.isfinite(lifetime), lifetime, 1))
    share = np.where(np.isfinite(lifetime), annuity * weight, time.discount.values)
    yearly = lowest(table.capex)[:, None] * share + table.fixed_cost.values * weight
    return yearly.min(axis=1)


def _most_earned(case: Case) -> float:
    for name, keys in _OTHER_COSTS.items():
        if any((getattr(case, name)[key].values < 0).any() for key in keys):
            return np.inf
    time, table = case.time, case.processes
    hours = float(time.year_weight.sum()) * case.yearly_hours
    margin = table.price - table.cost - table.emissions * time.emission_price
    flows = flow_bounds(case, peak(case.assets.most), peak(case.energy.most), in_recovery=False)
    activity = flows[case.assets.get_index("asset").get_indexer(table.process.values)]
    earned = hours * times(peak(margin.transpose("process", ...)), activity).sum()
    for own in (case.assets, case.energy):
        earned += times((-own.retire_cost.values).clip(min=0), peak(own.existing)).sum()
    if market := case.pricing:  # no customer pays more than it would outside
        members = market.members.sel(customer=market.need_customer.values).values
        earned += hours * (members * peak(market.demand) * peak(market.outside_price)).sum()
    return float(earned)
