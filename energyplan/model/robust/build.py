"""The robust model: a normal and an emergency dispatch, under an adversary's switches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.model.build import add_operation, add_plan, building
from energyplan.model.core.algebra import total_by_label
from energyplan.model.core.matrices import Labels, Model, to_matrices
from energyplan.model.core.reading import Reading
from energyplan.model.emergency import LEAST_WEIGHT, emergency_case
from energyplan.model.readout import read_emergency, read_out
from energyplan.model.robust.deviations import (
    FIELDS,
    add_deviations,
    certain_factor,
    deviation_table,
    with_certain_deviations,
)
from energyplan.model.robust.outages import Outages, component_table
from energyplan.model.robust.uncertainty import Contingencies, check_windows, column_time_steps
from energyplan.solver.twostage.uncertainty import UncertaintySet

EMERGENCY = "emergency"


@dataclass(frozen=True)
class Uncertain:
    """What is needed to read a robust model's answer."""

    emergency: Case | None
    components: xr.Dataset
    deviations: dict[str, xr.Dataset]
    contingencies: dict[str, xr.DataArray]
    uncertainty: UncertaintySet

    def emergency_labels(self, labels: Labels) -> Labels:
        assert self.emergency
        # The rules on the plan still hold, so those of the families are among these.
        case = replace(self.emergency, families=labels.case.families)
        return labels.of_dispatch(EMERGENCY, case)

    @staticmethod
    def in_emergency(labels: Labels, columns: int) -> np.ndarray:
        marks = np.zeros(columns + 1, bool)
        for name, placed in labels.columns.items():
            marks[placed.values] = name.startswith(f"{EMERGENCY}/") and "scenario" in placed.dims
        return marks[:-1]

    def __call__(self, reading: Reading) -> xr.Dataset:
        case, solved = reading.labels.case, read_out(reading)
        made = np.append(reading.contingencies, 0)
        ones = xr.ones_like(solved.shed.sum("load"))
        for dim, (_, field) in FIELDS.items():
            table = self.deviations[dim]
            factor = certain_factor(table, dim) * ones
            for direction, sign in (("up", 1), ("down", -1)):
                if (contingencies := self.contingencies.get(f"{dim}_{direction}")) is not None:
                    chosen = contingencies.copy(data=made[contingencies.values])
                    factor += sign * table.share * chosen.reindex({dim: table[dim]}, fill_value=0)
            solved[f"{field}_factor"] = factor
        if self.emergency is None:
            return solved
        labels = self.emergency_labels(reading.labels)
        table = self.components
        capacity = solved.capacity.sel(asset=table.owner).drop_vars("asset")
        exists = xr.where(
            table.single, capacity > 0, np.round(capacity / table["size"]) >= table.number
        )
        switches = np.append(self.uncertainty.switched(np.flatnonzero(made)), 0)
        out = reading.labels.switches["out"]
        solved["outage_starts"] = (
            out.copy(data=made[self.contingencies["out"].values]) * exists
        ).astype(np.int8)
        solved["component_asset"] = table.owner
        out = total_by_label(
            out.copy(data=switches[out.values]) * exists, table.owner, case.assets.asset
        )
        solved["units_out"] = out.astype(np.int16)
        arrays = read_emergency(replace(reading, labels=labels), solved.capacity, out)
        return solved.assign({f"{EMERGENCY}_{name}": array for name, array in arrays.items()})


def build_robust(
    case: Case, plan: xr.Dataset | None = None, scenarios: Sequence[int] | None = None
) -> Model:
    deviations = {dim: deviation_table(case, dim) for dim in FIELDS}
    part = with_certain_deviations(
        case if scenarios is None else case.with_scenarios(scenarios), deviations
    )
    components, emergency = component_table(part, _most_failing(case)), None
    check_windows(part, components)
    with building(part, case) as builder:
        parts = add_plan(builder, plan)
        add_deviations(builder, deviations)
        add_operation(builder, replace(parts))
        if case.robust.fails.any():
            emergency = emergency_case(part)
            weight = case.robust.weight.clip(min=LEAST_WEIGHT)
            weighted = emergency.loads.assign(shed_cost=part.loads.shed_cost * weight)
            second = builder.in_emergency(replace(emergency, loads=weighted), EMERGENCY)
            if components.sizes["component"]:
                second.damage = Outages(second, parts.sizes, components)
            else:
                builder.switch("out", [components.component, *builder.steps], components.single)
            add_operation(second, parts)
        model = to_matrices(builder)
    contingencies = Contingencies(part, builder.switches, components, builder.deviations)
    uncertain = Uncertain(
        emergency, components, deviations, contingencies.numbers, contingencies.uncertainty
    )
    in_emergency = uncertain.in_emergency(model.labels, model.problem.columns)
    # The dispatches share the deviations. Without any to choose, each is a block of its own.
    apart = in_emergency & (not builder.deviations)
    operating = model.block >= 0
    return replace(
        model,
        labels=replace(model.labels, reader=uncertain),
        group=np.where(operating, 2 * model.block + apart, -1),
        uncertainty=contingencies.uncertainty,
        time_step=column_time_steps(model.labels, model.problem.columns),
    )


def _most_failing(case: Case) -> xr.DataArray:
    """Counts the units of each asset that can fail in a period, and one that keeps running."""
    robust, time = case.robust, case.time
    in_turn = np.ceil(time.sizes["step"] / robust.outage_steps)
    return (robust.simultaneous * in_turn + 1) * robust.fails
