"""Replaces bounds such as 1e9, which are far above any flow, by ones that a solver can work with.

A loose bound that is a big-M is lowered: to a proven one if that is small enough, or else to a
multiple of the asset's usual size, which is then an assumption. Any other loose bound is left out,
which only relaxes the case, so an answer that keeps to it anyway is right.
"""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.formulas import annuity_factor
from energyplan.case.sections.capacities import with_ranges
from energyplan.methods.conditioning.usual_sizes import UsualSizes
from energyplan.model.bounds.big_m import (
    FLOW_LIMITS,
    capacities_switched,
    flows_switched,
    proven_flow_limit,
    with_flow_limits,
)
from energyplan.model.bounds.flow_bounds import flow_bounds, useful_pressures
from energyplan.model.bounds.peak_flows import lowest, over, peak, times

LOOSE = 100  # a bound is loose if it is this many times what would be assumed in its place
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


@dataclass(frozen=True)
class Assumption:
    """What is assumed of an asset: a multiple of its usual size, and at least so much."""

    multiple: float
    least: float = 0.0

    def of(self, usual: np.ndarray) -> np.ndarray:
        return np.maximum(self.multiple * usual, self.least)


@dataclass(frozen=True)
class Limits:
    """Upper bounds by asset, but for `energy`, which is by reservoir."""

    built: np.ndarray
    energy: np.ndarray
    flows: dict[bool, np.ndarray]  # by whether it is a recovery


@dataclass(frozen=True)
class WorkingBounds:
    case: Case
    limits: Limits  # infinite where none was set
    is_relaxed: bool  # whether any bound was left out


class LooseBounds:
    def __init__(self, case: Case, plan: xr.Dataset | None) -> None:
        self._case, self._plan, self._usual = case, plan, UsualSizes.of(case)

    def working(self, assumption: Assumption, known_cost: float, may_relax: bool) -> WorkingBounds:
        """Returns bounds in which no big-M is over `LOOSE` times what would be assumed for it."""
        case, usual, proven = self._case, self._usual, self._proven(known_cost)
        tables, lowered, is_relaxed = {}, {}, False
        for name, size, bound in (
            ("assets", usual.capacity, proven.built),
            ("energy", usual.energy, proven.energy),
        ):
            table = getattr(case, name)
            switched, loose = capacities_switched(case, table), LOOSE * assumption.multiple * size
            is_lowered = switched & (_most_built(table) > loose)
            lowered[name] = np.where(is_lowered, _workable(bound, assumption.of(size)), np.inf)
            if is_lowered.any():
                table = _building_at_most(table, lowered[name])
            tables[name] = _left_out(table, np.where(switched | (not may_relax), np.inf, loose))
            is_relaxed |= tables[name] is not table
        # A recovery only serves loads, so nothing in it pays off on a far larger scale than theirs.
        assumed = {False: assumption.of(usual.flow), True: assumption.multiple * usual.flow}
        flows = {
            kind: np.where(flows_switched(case, kind), _workable(bound, assumed[kind]), np.inf)
            for kind, bound in proven.flows.items()
        }
        working = replace(
            case, assets=tables["assets"], energy=tables["energy"], nodes=useful_pressures(case)
        )
        limits = Limits(lowered["assets"], lowered["energy"], flows)
        return WorkingBounds(with_flow_limits(working, flows), limits, is_relaxed)

    def assumed(self, used: Limits, known_cost: float) -> dict[str, float]:
        """Returns the limits that may have cut off a plan cheaper than the known one, by asset."""
        if np.isinf(np.concatenate([used.built, used.energy, *used.flows.values()])).all():
            return {}
        case, proven = self._case, self._proven(known_cost)
        found: dict[str, float] = {}
        for names, limit, bound in (
            *((case.assets.asset, used.flows[kind], proven.flows[kind]) for kind in FLOW_LIMITS),
            (case.energy.reservoir, used.energy, proven.energy),
            (case.assets.asset, used.built, proven.built),
        ):
            found |= dict(
                zip(names.values[limit < bound].tolist(), limit[limit < bound], strict=True)
            )
        return found

    def _proven(self, known_cost: float) -> Limits:
        case, tables = self._case, (self._case.assets, self._case.energy)
        built = [_most_built(table) for table in tables]
        if self._plan is not None:
            planned = (self._plan.built, self._plan.energy_built)
            room = (self._usual.capacity, self._usual.energy)
            built = [
                np.minimum(most, own.sum("year").values + spare)
                for most, own, spare in zip(built, planned, room, strict=True)
            ]
        if np.isfinite(known_cost):
            built = list(map(np.minimum, built, affordable_builds(case, known_cost)))
        most = [
            np.minimum(peak(table.most), peak(table.existing) + own)
            for table, own in zip(tables, built, strict=True)
        ]
        flows = {kind: proven_flow_limit(case, most[0], most[1], kind) for kind in FLOW_LIMITS}
        return Limits(built[0], built[1], flows)


def _workable(proven: np.ndarray, assumed: np.ndarray) -> np.ndarray:
    return np.where(proven <= LOOSE * assumed, proven, assumed)


def _most_built(table: xr.Dataset) -> np.ndarray:
    """Returns the most built capacity that can be in service."""
    return np.minimum(table.build_limit.values.sum(axis=1), peak(table.most))


def _building_at_most(table: xr.Dataset, built: np.ndarray) -> xr.Dataset:
    most = (peak(table.existing) + built)[:, None]
    lowered = table.assign(
        max_capacity=np.minimum(table.max_capacity, most),
        max_build=np.minimum(table.max_build, built[:, None]),
    )
    return with_ranges(lowered, table.year.values)


def _left_out(table: xr.Dataset, loose: np.ndarray) -> xr.Dataset:
    """Drops the bounds above `loose`. It returns the same table if there are none."""

    def is_loose(key: str) -> xr.DataArray:
        return (table[key] < np.inf) & (table[key] > loose[:, None])

    is_ample = is_loose("existing") & (table.least == table.most)
    if not (is_ample.any() or is_loose("max_capacity").any() or is_loose("max_build").any()):
        return table
    endless = {
        key: table[key].where(~is_loose(key), np.inf) for key in ("max_capacity", "max_build")
    }
    return with_ranges(table.assign(endless), table.year.values).assign(is_ample=is_ample)


def affordable_builds(case: Case, cost: float) -> tuple[np.ndarray, np.ndarray]:
    """Returns the most built capacity in service that a plan cheaper than the known one can afford.

    It is by asset and by reservoir, and infinite where building is free.
    """
    budget = np.array(max(cost + _most_earned(case), 0) * (1 + 1e-6))
    return (
        over(budget, _least_unit_cost(case, case.assets)),
        over(budget, _least_unit_cost(case, case.energy)),
    )


def _least_unit_cost(case: Case, table: xr.Dataset) -> np.ndarray:
    """Returns the least that a unit of built capacity adds to the objective, if it ever serves."""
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
