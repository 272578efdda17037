"""A finished linopy model as a solver's problem, with the labels needed to read its answer."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from energyplan.case.case import Case
from energyplan.model.core.builder import Builder, CurveVariables, RatioVariables
from energyplan.results.layout import COST_PARTS
from energyplan.solver.nonlinear.curves import Curves
from energyplan.solver.nonlinear.ratios import Ratios
from energyplan.solver.problem import Conditions, Problem
from energyplan.solver.twostage.uncertainty import UncertaintySet


@dataclass(frozen=True)
class Labels:
    """Where each variable and rule is in the problem; -1 where it is masked."""

    case: Case
    columns: dict[str, xr.DataArray]
    rows: dict[str, xr.DataArray]
    # Costs by part, year and scenario. After the last scenario come the costs of the plan.
    ledger: sparse.csr_array
    ledger_constants: np.ndarray
    switches: dict[str, xr.DataArray]
    row_scales: dict[str, xr.DataArray]  # by which some rules were multiplied
    reader: Callable[[Any], xr.Dataset] | None = None  # in place of `read_out`

    def of_dispatch(self, part: str, case: Case) -> "Labels":
        """Labels the plan and a further dispatch by the names that the first dispatch has."""

        def own(arrays: dict[str, xr.DataArray]) -> dict[str, xr.DataArray]:
            return {
                name.removeprefix(f"{part}/"): each
                for name, each in arrays.items()
                if name.startswith(f"{part}/") or "scenario" not in each.dims
            }

        scales = {name.removeprefix(f"{part}/"): each for name, each in self.row_scales.items()}
        return replace(
            self, case=case, columns=own(self.columns), rows=own(self.rows), row_scales=scales
        )


@dataclass(frozen=True)
class Model:
    problem: Problem  # its costs are not yet weighted by scenario
    scenario: np.ndarray  # of each column; -1 for the plan
    block: np.ndarray  # one number for each year, scenario and period; -1 for the plan
    labels: Labels
    group: np.ndarray | None = None  # to be cut by, where that is finer than `block`
    uncertainty: UncertaintySet | None = None  # of an adversary
    time_step: np.ndarray | None = None  # of each column, with an adversary
    child: np.ndarray | None = None  # of each column that hangs from its block; else -1
    budgets: np.ndarray | None = None  # columns of the plan that only limit what recoveries use


def year_and_scenario(block: np.ndarray, case: Case) -> tuple[np.ndarray, np.ndarray]:
    """Returns the positions in the case of each block's year and scenario."""
    return np.divmod(block // (case.time.sizes["period"] + 1), case.time.sizes["scenario"])


def without_columns(problem: Problem, columns: np.ndarray) -> Problem:
    """Fixes the marked columns at 0, and lifts their rules."""
    idle = np.flatnonzero(abs(problem.matrix) @ columns.astype(float))
    return problem.with_bounds(columns, 0, 0).without_rows(idle)


def to_matrices(builder: Builder) -> Model:
    model, time = builder.model, builder.case.time
    matrices = model.matrices
    column_of, row_of = _positions(matrices.vlabels), _positions(matrices.clabels)
    columns = {name: _placed(each.labels, column_of) for name, each in model.variables.items()}
    rows = {name: _placed(each.labels, row_of) for name, each in model.constraints.items()}
    width = len(matrices.vlabels)
    ledger, constants = _ledger(builder, column_of, width)
    problem = Problem(
        matrix=sparse.csr_array((0, width)) if matrices.A is None else matrices.A,
        row_lower=np.where(matrices.sense == "<", -np.inf, matrices.b),
        row_upper=np.where(matrices.sense == ">", np.inf, matrices.b),
        cost=np.asarray(ledger.sum(axis=0)),
        lower=matrices.lb,
        upper=matrices.ub,
        integer=matrices.vtypes != "C",
        offset=float(constants.sum()),
        curves=Curves.joined([_curves(each, columns) for each in builder.curves]),
        conditions=_conditions(builder, rows),
        ratios=_ratios(builder.ratios, columns) if builder.ratios else Ratios.none(),
    )
    scenario, block = np.full(width, -1, np.int32), np.full(width, -1, np.int32)
    scenarios, periods = time.sizes["scenario"], time.sizes["period"] + 1
    for placed in columns.values():
        if "scenario" in placed.dims:
            year, own, period = (
                _index(placed, axis, periods - 1) for axis in ("year", "scenario", "period")
            )
            used = placed.values >= 0
            scenario[placed.values[used]] = own[used]
            block[placed.values[used]] = (year[used] * scenarios + own[used]) * periods + period[
                used
            ]
    labels = Labels(
        builder.case, columns, rows, ledger, constants, builder.switches, builder.row_scales
    )
    return Model(problem, scenario, block, labels)


def _conditions(builder: Builder, rows: dict[str, xr.DataArray]) -> Conditions:
    found = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0, bool))]
    for name, (switch, value) in builder.conditions.items():
        if name in rows:
            placed = rows[name].values
            numbers = switch.broadcast_like(rows[name]).transpose(*rows[name].dims).values
            used = (placed >= 0) & (numbers >= 0)
            found.append((placed[used], numbers[used], np.full(used.sum(), value)))
    return Conditions(*map(np.concatenate, zip(*found, strict=True)))


def _positions(labels: np.ndarray) -> np.ndarray:
    """Returns the position of each label.

    One more entry at the end answers for the label -1, and for any beyond.
    """
    positions = np.full(labels.max(initial=0) + 2, -1, np.int32)
    positions[labels] = np.arange(len(labels))
    return positions


def _placed(labels: xr.DataArray, positions: np.ndarray) -> xr.DataArray:
    return labels.copy(data=positions[np.minimum(labels.values, len(positions) - 1)])


def _index(array: xr.DataArray, axis: str, absent: int) -> np.ndarray:
    """Returns each cell's position along an axis."""
    if axis not in array.dims:
        return np.broadcast_to(np.int32(absent), array.shape)
    shape = [-1 if dim == axis else 1 for dim in array.dims]
    return np.broadcast_to(np.arange(array.sizes[axis], dtype=np.int32).reshape(shape), array.shape)


def _ledger(
    builder: Builder, column_of: np.ndarray, width: int
) -> tuple[sparse.csr_array, np.ndarray]:
    years, scenarios = (builder.case.time.sizes[axis] for axis in ("year", "scenario"))
    height = len(COST_PARTS) * years * (scenarios + 1)

    def accounts(part: str, array: xr.DataArray) -> np.ndarray:
        year = COST_PARTS.index(part) * years + _index(array, "year", 0)
        return year * (scenarios + 1) + _index(array, "scenario", scenarios)

    ledger, constants = sparse.csr_array((height, width)), np.zeros(height)
    for part, cost in builder.costs:
        labels, prices = xr.broadcast(cost.vars, cost.coeffs)
        used = (labels.values >= 0) & (prices.values != 0)
        cells = (accounts(part, labels)[used], column_of[labels.values[used]])
        ledger = ledger + sparse.csr_array((prices.values[used], cells), shape=ledger.shape)
        constants += np.bincount(
            accounts(part, cost.const).ravel(), cost.const.values.ravel(), height
        )
    return ledger, constants


def _ratios(variables: RatioVariables, columns: dict[str, xr.DataArray]) -> Ratios:
    quotient = columns[variables.quotient]
    factor = variables.factor.broadcast_like(quotient).transpose(*quotient.dims)
    fields = (quotient, columns[variables.top], columns[variables.bottom], factor)
    return Ratios(*(each.values[quotient.values >= 0] for each in fields))


def _curves(variables: CurveVariables, columns: dict[str, xr.DataArray]) -> Curves:
    prefix = variables.prefix
    x, y = columns[prefix + variables.x], columns[prefix + variables.y]
    used = x.values >= 0
    unit = variables.unit.broadcast_like(x).transpose(*x.dims).values
    step = np.broadcast_to(np.arange(x[0].size).reshape(x.shape[1:]), x.shape)
    moving = [
        columns[prefix + name].sel(own).values.ravel()
        for name, own in variables.flexible.items()
        if prefix + name in columns
    ]
    flexible = np.sort(np.concatenate(moving))
    return Curves(x.values[used], y.values[used], unit[used], step[used], flexible[flexible >= 0])
