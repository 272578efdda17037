"""The linopy model under construction, with each variable's block and each cost's part."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import linopy
import numpy as np
import xarray as xr
from linopy import LinearExpression
from linopy.constants import TERM_DIM

from energyplan.case.case import Case
from energyplan.case.time.axes import AXES
from energyplan.model.core.algebra import Sign, check_cells, total_by
from energyplan.model.core.damage import Damage

Bound = xr.DataArray | float
Mask = xr.DataArray | None
When = tuple[xr.DataArray, bool]  # switches, and the value at which a rule holds


@dataclass
class CurveVariables:
    """Variables tied by y = x·|x|, and the entries of others that may move to meet that."""

    prefix: str
    x: str
    y: str
    unit: xr.DataArray
    flexible: dict[str, dict[str, Any]]


@dataclass
class RatioVariables:
    """Variables on the same axes, tied by quotient = factor × top / bottom, as in `Ratios`."""

    quotient: str
    top: str
    bottom: str
    factor: xr.DataArray


@dataclass
class Builder:
    case: Case
    full_case: Case  # with all scenarios, where `case` holds only some
    model: linopy.Model = field(default_factory=lambda: linopy.Model(sparse=True))
    costs: list[tuple[str, LinearExpression]] = field(default_factory=list)
    injections: list[LinearExpression] = field(default_factory=list)
    curves: list[CurveVariables] = field(default_factory=list)
    ratios: RatioVariables | None = None
    switches: dict[str, xr.DataArray] = field(default_factory=dict)
    conditions: dict[str, When] = field(default_factory=dict)  # by rule
    row_scales: dict[str, xr.DataArray] = field(default_factory=dict)  # by rule; see `scaled_rule`
    deviations: dict[str, xr.Dataset] = field(default_factory=dict)  # see deviations.py
    # A further dispatch in the same model has a prefix to its names, and a part of the costs.
    prefix: str = ""
    cost_part: str = ""
    vents: bool = False
    damage: Damage = field(default_factory=Damage)
    vented: list[LinearExpression] = field(default_factory=list)
    # The steps at which storages begin anew, and the levels that they then have.
    restart: tuple[xr.DataArray, LinearExpression] | None = None

    def __post_init__(self) -> None:
        time = self.case.time
        self.step_hours = float(time.step_hours)
        self.wrap = bool(time.wrap)
        self.steps = [time[axis] for axis in AXES]
        self.years = self.steps[:1]
        # What one event in a step, and one hour of it, count for in the objective.
        self.occurrences = time.year_weight * time.weight
        self.hours = self.occurrences * self.step_hours
        # Rows without variables would be dropped. Those that are broken are kept with this one.
        self._nothing = self.model.add_variables(0, 0, name=f"{self.prefix}nothing")

    def in_emergency(self, case: Case, part: str) -> Builder:
        """Returns a builder for a further dispatch under the same plan."""
        return replace(
            self, case=case, injections=[], vented=[], prefix=f"{part}/", cost_part=part, vents=True
        )

    def switch(self, name: str, axes: list[xr.DataArray], where: xr.DataArray) -> xr.DataArray:
        """Adds switches for an adversary, and returns their numbers, with -1 outside `where`."""
        coords = [axis.get_index(axis.dims[0]) for axis in axes]
        exists = where.variable.set_dims({index.name: len(index) for index in coords})
        exists = exists.transpose(*(index.name for index in coords)).values
        first = sum(int((each >= 0).sum()) for each in self.switches.values())
        numbers = np.where(exists, first + np.cumsum(exists).reshape(exists.shape) - 1, -1)
        self.switches[name] = xr.DataArray(numbers, coords)
        return self.switches[name]

    def variable(
        self,
        name: str,
        axes: list[xr.DataArray],
        lower: Bound = 0,
        upper: Bound = np.inf,
        where: Mask = None,
        integer: bool = False,
    ) -> LinearExpression:
        """Adds a variable.

        It is 0 outside `where`. Without a scenario axis it belongs to the plan.
        """
        coords = [axis.get_index(axis.dims[0]) for axis in axes]
        order = [index.name for index in coords]
        check_cells({index.name: len(index) for index in coords})

        def laid_out(values: Any) -> Any:
            if not isinstance(values, xr.DataArray):
                return values
            aligned = xr.align(values, *axes, join="exact", copy=False)[0]
            sizes = {index.name: len(index) for index in coords}
            return xr.DataArray(aligned.variable.set_dims(sizes).transpose(*order), coords)

        mask = None if where is None or where.all() else laid_out(where)
        variable = self.model.add_variables(
            laid_out(lower), laid_out(upper), coords, self.prefix + name, mask, integer=integer
        )
        # As `to_linexpr().fillna(0)`, with no memory for the coefficients and the constant.
        labels = variable.labels
        terms = labels.variable.set_dims([*order, TERM_DIM])
        data = {
            "coeffs": terms.copy(data=np.broadcast_to(1.0, terms.shape)),
            "vars": terms,
            "const": (order, np.broadcast_to(0.0, labels.shape)),
        }
        return LinearExpression(xr.Dataset(data, labels.coords), self.model)

    def amount(
        self, name: str, axes: list[xr.DataArray], integer: xr.DataArray, upper: Bound, where: Mask
    ) -> LinearExpression:
        """Adds a variable that takes whole numbers where `integer` holds."""
        if not integer.any() or integer.all():
            return self.variable(name, axes, 0, upper, where, integer=bool(integer.any()))
        inside = True if where is None else where
        counted = self.variable(f"whole_{name}", axes, 0, upper, inside & integer, integer=True)
        return counted + self.variable(name, axes, 0, upper, inside & ~integer)

    def require(
        self,
        name: str,
        excess: LinearExpression,
        sign: Sign,
        where: Mask = None,
        when: When | None = None,
    ) -> None:
        """Requires excess <=, >= or == 0, wherever `where` holds.

        With `when`, the rule holds only while a switch has that value. A switch that does not exist
        is off.
        """
        name = self.prefix + name
        if when is not None:
            self.conditions[name] = when
            if when[1]:
                where = when[0] >= 0 if where is None else where & (when[0] >= 0)
        if where is not None and not where.any():
            return
        constant = excess.const
        if constant.isnull().any():
            raise ValueError(f"the rule {name} has absent terms")
        if not (has_terms := excess.has_terms).all():
            broken = {"<=": constant, ">=": -constant, "==": abs(constant)}[sign] > 1e-9
            stranded = broken & ~has_terms
            where = has_terms | stranded if where is None else where & (has_terms | stranded)
            if not where.any():
                return
            if (stranded & where).any():
                excess = excess + self._nothing * stranded.astype(float)
        mask = None if where is None or where.all() else where
        self.model.add_constraints(_against_zero(excess, sign), name=name, mask=mask)

    def scaled_rule(
        self, name: str, excess: LinearExpression, scale: xr.DataArray
    ) -> LinearExpression:
        """Scales a rule's excess by a factor, which is taken out again when its duals are read.

        HiGHS drops coefficients under 1e-9, and meets each row only to an absolute 1e-7.
        """
        if (scale == 1).all():
            return excess
        self.row_scales[self.prefix + name] = scale
        return excess * scale

    def require_within(
        self,
        name: str,
        excess: LinearExpression,
        sign: Sign,
        slack: LinearExpression,
        where: Mask = None,
        when: When | None = None,
    ) -> None:
        """Adds a rule as `require` does, which may be missed by up to `slack`."""
        if where is not None and not where.any():
            return
        if sign != ">=":
            self.require(f"{name}_above", excess - slack, "<=", where, when)
        if sign != "<=":
            self.require(f"{name}_below", excess + slack, ">=", where, when)

    def pay(self, part: str, price: xr.DataArray, amount: LinearExpression) -> None:
        """Adds price × amount to a part of the cost.

        `price` holds all discounting and weights but the scenario's probability.
        """
        if price.any():
            self.costs.append((self.cost_part or part, amount * price))

    def inject(self, flow: LinearExpression, nodes: xr.DataArray) -> None:
        self.injections.append(total_by(flow, nodes, self.case.nodes.node))

    def before(self, expression: LinearExpression) -> LinearExpression:
        """Returns the value of the step before. For the first step, that is the last."""
        return expression.roll(step=1)

    @property
    def has_past(self) -> xr.DataArray:
        return (self.case.time.step > 1) | self.wrap


def _against_zero(excess: LinearExpression, sign: Sign) -> Any:
    """Does what `to_constraint(sign, 0)` does, without subtracting 0 from a dense expression."""
    if excess.is_sparse:
        return excess.to_constraint(sign, 0)
    data = excess.data.drop_vars("const").assign(
        sign="=" if sign == "==" else sign, rhs=-excess.const.variable
    )
    return linopy.Constraint(data, excess.model, skip_broadcast=True)
