"""The resilience model: a plan, its normal schedules, and the recoveries that hang from those.

An attack is an interdiction problem, as in Salmeron, Wood and Baldick (2004), "Analysis of electric
grid security under terrorist threat".
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy import sparse

from energyplan.case.case import Case
from energyplan.model.build import add_operation, add_plan, building
from energyplan.model.core.algebra import pick, scaled, total_by_label
from energyplan.model.core.matrices import Model, to_matrices
from energyplan.model.resilience.moments import Moments
from energyplan.model.resilience.readout import RecoveryReader
from energyplan.model.resilience.recovery import RECOVERY, add_recoveries
from energyplan.model.resilience.restoration import BUDGET
from energyplan.solver.problem import entries
from energyplan.solver.twostage.uncertainty import UncertaintySet


def build_resilience(
    case: Case, plan: xr.Dataset | None = None, scenarios: Sequence[int] | None = None
) -> Model:
    part = case if scenarios is None else case.with_scenarios(scenarios)
    moments = Moments(part)
    with building(part, case) as builder:
        parts = add_plan(builder, plan)
        add_operation(builder, parts)
        add_recoveries(builder, parts, moments)
        model = to_matrices(builder)
    labels, columns = model.labels, model.problem.columns
    block, child = np.append(model.block, np.int32(-1)), np.full(columns + 1, -1, np.int32)
    periods, count = part.time.sizes["period"] + 1, moments.recoveries.size
    for name, placed in labels.columns.items():
        if name.startswith(f"{RECOVERY}/") and "scenario" in placed.dims:
            own = moments.recovery_of if "step" in placed.dims else moments.recoveries
            recovery = own.variable.set_dims(dict(placed.sizes)).transpose(*placed.dims).values
            year_and_scenario = block[placed.values] // periods
            child[placed.values] = year_and_scenario * count + recovery
            block[placed.values] = year_and_scenario * periods + moments.period[recovery]
    budgets = labels.columns.get(f"{RECOVERY}/{BUDGET}", xr.DataArray([-1])).values
    return replace(
        model,
        block=block[:-1],
        labels=replace(labels, reader=RecoveryReader(moments)),
        uncertainty=_attacks(labels.switches["attacked"], part),
        time_step=np.zeros(columns, np.int8),
        child=child[:-1],
        budgets=budgets[budgets >= 0],
    )


def _attacks(attacked: xr.DataArray, case: Case) -> UncertaintySet:
    """Returns the attacker's uncertainty set.

    Each target is one switch, and each year, scenario and period has the whole budget.
    """
    numbers = attacked.values.reshape(len(attacked), -1)
    assets, occasions = np.nonzero(numbers >= 0)
    count, each = len(assets), numbers[assets, occasions]
    rules = entries(
        (numbers.shape[1], count), (occasions, each, case.assets.attack_cost.values[assets])
    )
    return UncertaintySet(
        sparse.eye_array(count, format="csc"),
        sparse.csr_array((0, count)),
        np.zeros(0),
        rules,
        np.full(rules.shape[0], float(case.resilience.budget)),
        np.zeros(count, int),
        assets,
        np.zeros(count, int),
        is_interdiction=True,
        penalty=attack_penalty(case) if count else np.inf,
    )


def attack_penalty(case: Case) -> float:
    """Returns a proven bound on the prices in an attack's dual, or infinity if there is none.

    The proof is for plain grids of sources and loads. Let a dispatch send δ over an attacked line,
    or break a line's angle law by δ. Rerouting that, or shedding δ where it cannot be rerouted,
    moves no flow by more than δ. Mixing in a share δ / (the least rating) of the dispatch with no
    flows at all then restores every rating. That one sheds each node's own deficit. So a breach is
    never worth more than 1 + deficits / least rating shed costs.

    With a negative reactance, rerouting can move a flow by more than δ, so the proof fails.
    """
    loads, lines, sources, table = case.loads, case.lines, case.processes, case.resilience
    limits = np.append(table.max_shed, table.max_imbalance)
    plain = (
        case.assets.section.isin(["sources", "lines"]).all()
        and (loads.can_shed & (loads.critical == 0) & (loads.demand >= 0)).all()
        and not (lines.loss.any() or lines.weymouth.any() or lines.can_switch.any())
        and (lines.reactance >= 0).all()
        and not (table.min_index.any() or np.isfinite(limits).any() or table.island_carrier.item())
    )
    if not plain or not lines.sizes["line"] or not loads.sizes["load"]:
        return np.inf
    keys = pick(case.assets, "asset", lines.line)
    effect = keys.harden_effect.where(keys.can_harden & (keys.harden_effect > 0), 1)
    smallest = keys.least.where(keys.least > 0, keys.unit_size).where(keys.most > 0, np.inf)
    rating = float(scaled(effect * lines.reverse.clip(max=1), smallest).min())
    if rating == 0:
        return np.inf
    circuits = float((keys.most / keys.unit_size.where(keys.unit_size > 0)).fillna(1).max())
    sure = ~sources.committed & ~pick(table.attackable, "asset", sources.process)
    factor = sources.availability * (sure & ~table.redispatch_down)
    supply = scaled(factor, pick(case.assets.least, "asset", sources.process)).transpose(
        "process", ...
    )
    homes = sources.process.copy(data=sources.port_node.values)
    deficit = total_by_label(loads.demand, loads.node, case.nodes.node)
    deficit = deficit - total_by_label(supply, homes, case.nodes.node)
    return max(1, circuits) * (1 + float(deficit.clip(min=0).sum("node").max()) / rating)
