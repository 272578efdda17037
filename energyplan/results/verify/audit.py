"""Plain arrays out of a result, and a record of the rules that they break."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import xarray as xr

_TIME = ("year", "scenario", "period", "step")
_RELATIVE = 1e-6


@dataclass(frozen=True)
class Fault:
    rule: str
    where: str  # of the worst breach
    by: float
    count: int

    def __str__(self) -> str:
        if not self.count:  # a fault without a size or a place
            return self.rule
        places = f", and in {self.count - 1:,} more places" if self.count > 1 else ""
        where = f" at {self.where}" if self.where else ""
        return f"{self.rule}: off by {self.by:.6g}{where}{places}"


class Cost(NamedTuple):
    """An undiscounted cost of one year, by entry, year and scenario."""

    part: str
    amount: np.ndarray
    of_plan: bool = False  # whether the plan alone decides it, so that it has a single scenario


@dataclass
class Audit:
    """Its arrays have five axes: entry, year, scenario, period and step, of length 1 if absent."""

    result: xr.Dataset
    faults: list[Fault] = field(default_factory=list)
    rules: set[str] = field(default_factory=set)
    context: str = ""  # comes before the name of each rule
    # Read in the place of the result's own. A Dataset is too slow to derive for each recovery.
    replaced: dict[Hashable, xr.Variable] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.variables = {**self.result.variables, **self.replaced}
        self.step_hours = float(self.flat("case_time_step_hours"))
        self.wrap = bool(self.flat("case_time_wrap"))
        self.years = self.flat("year")
        self.shape = tuple(len(self.flat(axis)) for axis in _TIME)
        self.weight = self["case_time_weight"]
        flows = (
            np.abs(np.nan_to_num(self[name], posinf=0))
            for name in ("activity", "case_loads_demand")
        )
        largest = max(each.max(initial=0) for each in flows) or 1.0
        self.floor = 2e-6 * min(1.0, largest) + 1e-9 * largest

    def __getitem__(self, name: str) -> np.ndarray:
        return _on_five_axes(self.variables[name])

    def as_stored(self, name: str) -> np.ndarray:
        """Returns the result's own array, even if this audit reads another in its place."""
        return _on_five_axes(self.result.variables[name])

    def derived(self, arrays: Mapping[str, np.ndarray | xr.Variable], context: str = "") -> "Audit":
        """Reads these arrays in place of the variables of their names, and adds to this record."""
        replaced = dict(self.replaced)
        for name, values in arrays.items():
            if isinstance(values, xr.Variable):
                replaced[name] = values
                continue
            absent = tuple(axis for axis in range(1, 5) if values.shape[axis] == 1)
            dims = [dim for axis, dim in enumerate(_TIME, 1) if axis not in absent]
            entry = self.variables[name].dims[0]
            replaced[name] = xr.Variable([entry, *dims], values.squeeze(absent))
        return Audit(self.result, self.faults, self.rules, context or self.context, replaced)

    def flat(self, name: str) -> np.ndarray:
        return self.variables[name].values if name in self.variables else self.result[name].values

    def rows(self, dim: str, names: np.ndarray | str) -> np.ndarray:
        """Positions along `dim` of these names, or of those in the variable of this name."""
        wanted = self.flat(names) if isinstance(names, str) else names
        positions = {label: row for row, label in enumerate(self.flat(dim).tolist())}
        return np.array([positions[name] for name in wanted.tolist()], dtype=int)

    def summed(self, values: np.ndarray, owners: str, dim: str) -> np.ndarray:
        """Adds up entries by the label on `dim` that the variable `owners` gives each."""
        sums = np.zeros((self.result.sizes[dim], *values.shape[1:]))
        np.add.at(sums, self.rows(dim, owners), values)
        return sums

    def yearly(self, rate: np.ndarray) -> np.ndarray:
        """Sums a rate per hour over a year."""
        full = np.broadcast_to(rate, (*rate.shape[:3], *self.shape[2:]))
        return (full.sum(axis=4, keepdims=True) * self.weight).sum(
            axis=3, keepdims=True
        ) * self.step_hours

    def recent(self, events: np.ndarray, window: np.ndarray) -> np.ndarray:
        """Returns the sum over each entry's last `window` steps, the present one included."""
        steps = self.shape[3]
        earlier = events if self.wrap else np.zeros_like(events)
        totals = np.concatenate([earlier, events], axis=4).cumsum(axis=4)
        before = np.broadcast_to(np.arange(steps, 2 * steps) - window.astype(int), events.shape)
        return totals[..., steps:] - np.take_along_axis(totals, before, axis=4)

    def at_most(
        self,
        rule: str,
        dim: str,
        value: np.ndarray | float,
        limit: np.ndarray | float,
        where: np.ndarray | bool = True,
        size: np.ndarray | float = 0,
        floor: np.ndarray | float | None = None,
    ) -> None:
        """Records a fault where `value` is above `limit`.

        `size` is that of the terms behind the two sides, where those are differences.
        """
        _check_axes(value, limit, where)
        with np.errstate(invalid="ignore"):
            excess = np.where(value == limit, 0, np.subtract(value, limit))
            nearer = np.nan_to_num(np.minimum(np.abs(value), np.abs(limit)), posinf=0)
            allowed = self.floor if floor is None else floor
            allowed = allowed + _RELATIVE * (nearer + np.nan_to_num(size, posinf=0))
            broken = ~(excess <= allowed) & where
        rule = self.context + rule
        if broken.size and np.any(where):
            self.rules.add(rule)
        if broken.any():
            excess = np.where(broken, np.nan_to_num(excess, nan=np.inf, posinf=np.inf), 0)
            worst = np.unravel_index(excess.argmax(), excess.shape)
            self.faults.append(
                Fault(
                    rule,
                    self._place(dim, worst, excess.shape),
                    float(excess[worst]),
                    int(broken.sum()),
                )
            )

    def equal(
        self,
        rule: str,
        dim: str,
        value: np.ndarray | float,
        expected: np.ndarray | float,
        where: np.ndarray | bool = True,
        size: np.ndarray | float = 0,
        floor: np.ndarray | None = None,
    ) -> None:
        _check_axes(value, expected)
        high, low = np.maximum(value, expected), np.minimum(value, expected)
        self.at_most(rule, dim, high, low, where, size, floor)

    def within(
        self,
        rule: str,
        dim: str,
        value: np.ndarray,
        low: np.ndarray | float,
        high: np.ndarray | float,
        where: np.ndarray | bool = True,
    ) -> None:
        self.at_most(rule, dim, low, value, where)
        self.at_most(rule, dim, value, high, where)

    def whole(
        self, rule: str, dim: str, count: np.ndarray, where: np.ndarray | bool = True
    ) -> None:
        with np.errstate(invalid="ignore"):
            self.at_most(rule, dim, np.abs(count - np.round(count)), 1e-6 - self.floor, where)

    def _place(self, dim: str, index: tuple[np.intp, ...], shape: tuple[int, ...]) -> str:
        parts = [f"{dim} {self.flat(dim)[index[0]]}"] if dim and index else []
        for axis, position, length in zip(_TIME, index[1:], shape[1:], strict=False):
            if length > 1:
                parts.append(f"{axis} {self.flat(axis)[position]}")
        return ", ".join(parts)


def _check_axes(*arrays: np.ndarray | float | bool) -> None:
    """NumPy would line up arrays with unequal numbers of axes from the end, and so mix them up."""
    if len({np.ndim(each) for each in arrays if np.size(each) > 1}) > 1:
        shapes = ", ".join(str(np.shape(each)) for each in arrays)
        raise ValueError(
            f"the sides of a rule must have the same axes, but have the shapes {shapes}"
        )


def _on_five_axes(variable: xr.Variable) -> np.ndarray:
    entry = next((dim for dim in variable.dims if dim not in _TIME), "entry")
    return variable.set_dims([entry, *_TIME]).values


def times(factor: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """Returns factor × capacity, where none of an unlimited capacity is none."""
    return factor * np.where(factor == 0, 0, capacity)


def serving(amount: np.ndarray, years: np.ndarray, lifetime: np.ndarray) -> np.ndarray:
    """Sums, by year, the amounts from earlier years that are still within their lifetime."""
    result = np.zeros(amount.shape)
    for position, bought in enumerate(years):
        age = (years - bought).reshape(1, -1, 1, 1, 1)
        result += amount[:, [position]] * ((age >= 0) & (age < lifetime))
    return result
