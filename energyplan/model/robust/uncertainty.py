"""The uncertainty set of the robust method, as contingencies and the budgets that limit them.

Deviations have budgets of uncertainty, after Bertsimas and Sim (2004), "The price of robustness".
Outages form an N-k set over time.
"""

import math
from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from scipy import sparse

from energyplan.case import limits
from energyplan.case.case import Case
from energyplan.case.findings import InputError, quote
from energyplan.model.core.matrices import Labels
from energyplan.solver.problem import entries
from energyplan.solver.twostage.uncertainty import UncertaintySet

Terms = list[tuple[np.ndarray, np.ndarray, float]]


@dataclass
class _Rules:
    terms: Terms = field(default_factory=list)
    limits: list[np.ndarray] = field(default_factory=list)

    def add(self, members: np.ndarray, limit: np.ndarray | float) -> None:
        """Allows at most `limit` of the members along the last axis. A member of -1 is none."""
        shape, first = members.shape[:-1], sum(map(len, self.limits))
        rows = first + np.arange(int(np.prod(shape))).reshape(*shape, 1)
        self.terms.append(
            (np.broadcast_to(rows, members.shape)[members >= 0], members[members >= 0], 1.0)
        )
        self.limits.append(np.broadcast_to(limit, shape).ravel().astype(float))

    def matrix(self, width: int) -> tuple[sparse.csr_array, np.ndarray]:
        limits = np.concatenate([np.zeros(0), *self.limits])
        return entries((len(limits), width), _NO_TERMS, *self.terms), limits


_NO_TERMS = (np.zeros(0, int), np.zeros(0, int), 1.0)


class Contingencies:
    """`numbers` has the number of each outage and deviation, on the axes of its first switches."""

    def __init__(
        self,
        case: Case,
        switches: dict[str, xr.DataArray],
        components: xr.Dataset,
        deviations: dict[str, xr.Dataset],
    ) -> None:
        self._case, self._steps = case, case.time.sizes["step"]
        self.numbers: dict[str, xr.DataArray] = {}
        self._turns_on: Terms = [_NO_TERMS]
        self._contingency_rules, self._switch_rules = _Rules(), _Rules()
        if "out" in switches:
            self._add_outages(switches["out"], components)
        for dim, table in deviations.items():
            self._add_deviations(dim, table)
        self._add_group_limits(deviations)
        time_step, moment = _time_steps(switches), _time_steps(self.numbers)
        families = [
            np.broadcast_to(
                1_000_000 * kind + np.arange(len(each))[:, None], (len(each), each[0].size)
            )[each.values.reshape(len(each), -1) >= 0]
            for kind, each in enumerate(self.numbers.values())
        ]
        self.uncertainty = UncertaintySet(
            entries((len(time_step), len(moment)), *self._turns_on).tocsc(),
            *self._contingency_rules.matrix(len(moment)),
            *self._switch_rules.matrix(len(time_step)),
            time_step,
            np.concatenate([np.zeros(0, int), *families]),
            moment,
        )

    def _numbered(self, name: str, like: xr.DataArray, exists: np.ndarray) -> np.ndarray:
        first = sum(int((each >= 0).sum()) for each in self.numbers.values())
        numbers = np.where(exists, first + np.cumsum(exists).reshape(exists.shape) - 1, -1)
        self.numbers[name] = like.copy(data=numbers)
        return numbers

    def _add_outages(self, out: xr.DataArray, components: xr.Dataset) -> None:
        robust, steps, wrap = self._case.robust, self._steps, bool(self._case.time.wrap)
        own = robust.sel(asset=components.owner.values)
        durations, spacings, step = (
            own.outage_steps.values,
            own.outage_spacing.values,
            np.arange(steps),
        )
        distinct = ~(begins_once(self._case, components)[:, None] & (step > 0))
        starts = self._numbered("out", out, (out.values >= 0) & distinct[:, None, None, None, :])

        def windows(numbers: np.ndarray, firsts: np.ndarray, length: int) -> np.ndarray:
            """Adds an axis that holds each of these steps and those after it."""
            later = firsts[:, None] + np.arange(length)
            return np.where((later < steps) | wrap, numbers[..., later % steps], -1)

        for switches, contingencies, begins, duration, spacing in zip(
            out.values, starts, distinct, durations, spacings, strict=True
        ):
            covered = windows(switches, step[begins], duration)
            covering = np.broadcast_to(contingencies[..., begins, None], covered.shape)
            used = (covered >= 0) & (covering >= 0)
            self._turns_on.append((covered[used], covering[used], 1.0))
            self._contingency_rules.add(
                contingencies if spacing == steps else windows(contingencies, step, spacing), 1
            )
        self._switch_rules.add(np.moveaxis(out.values, 0, -1), float(robust.simultaneous))

    def _add_deviations(self, dim: str, table: xr.Dataset) -> None:
        for direction in ("up", "down"):
            switches = table[direction].values
            contingencies = self._numbered(f"{dim}_{direction}", table[direction], switches >= 0)
            self._turns_on.append((switches[switches >= 0], contingencies[switches >= 0], 1.0))
        both = np.stack([table.up.values, table.down.values], axis=-1)
        self._switch_rules.add(both, 1)
        self._switch_rules.add(
            both.reshape(*both.shape[:-2], -1), table.steps.values[:, None, None, None]
        )

    def _add_group_limits(self, deviations: dict[str, xr.Dataset]) -> None:
        for group, most in enumerate(self._case.robust.group_simultaneous.values):
            members = [
                table[direction].values[table.group.values == group]
                for table in deviations.values()
                for direction in ("up", "down")
            ]
            if sum(map(len, members)):
                self._switch_rules.add(np.moveaxis(np.concatenate(members), 0, -1), float(most))


def begins_once(case: Case, components: xr.Dataset) -> np.ndarray:
    """Marks the components whose outages last a period, and so need only begin in its first step.

    With `wrap`, it makes no difference where such an outage begins. Without, a later one is only
    shorter, which is never worse, unless it is of a line that ties angles or pressures.
    """
    owners, lines = components.owner.values, case.lines
    whole_period = case.robust.outage_steps.sel(asset=owners).values == case.time.sizes["step"]
    ties = np.isin(
        owners, lines.line.values[((lines.reactance != 0) | (lines.weymouth > 0)).values]
    )
    return whole_period & (bool(case.time.wrap) | ~ties)


def column_time_steps(labels: Labels, columns: int) -> np.ndarray:
    time_step = np.full(columns + 1, -1, np.int32)
    for placed in labels.columns.values():
        time_step[placed.values] = _time_step_of(placed)
    return time_step[:-1]


def _time_step_of(array: xr.DataArray) -> np.ndarray:
    """Numbers each cell by its period and step, or -1 if it has no step."""
    if "step" not in array.dims or "period" not in array.dims:
        return np.full(array.shape, -1)
    shape = (array.sizes["period"], array.sizes["step"])
    numbers = xr.Variable(("period", "step"), np.arange(np.prod(shape)).reshape(shape))
    return numbers.set_dims(dict(array.sizes)).transpose(*array.dims).values


def _time_steps(numbered: dict[str, xr.DataArray]) -> np.ndarray:
    parts = [_time_step_of(each)[each.values >= 0] for each in numbered.values()]
    return np.concatenate([np.zeros(0, int), *parts])


def check_components(case: Case, counts: np.ndarray) -> None:
    """Refuses a case with too many units that can fail.

    `counts` has the number of components of each asset.
    """
    units = counts[counts > 1].sum()  # the others count among the entry-steps
    block_steps = case.time.sizes["period"] * case.time.sizes["step"]
    if counts.max(initial=0) > limits.FAILING_UNITS:
        fault = f"over the limit of {limits.FAILING_UNITS:,}"
    elif units * block_steps > limits.BLOCK_UNIT_STEPS:
        fault = (
            f"which makes {units * block_steps:,.0f} unit-steps in each year and scenario, over"
            f" the limit of {limits.BLOCK_UNIT_STEPS:,}"
        )
    elif units * _all_steps(case) > limits.MODEL_UNIT_STEPS:
        fault = (
            f"which makes {units * _all_steps(case):,.0f} unit-steps in one model, over the limit"
            f" of {limits.MODEL_UNIT_STEPS:,}"
        )
    else:
        return
    name = case.assets.asset.values[counts.argmax()]
    raise InputError(
        f"{counts.max():,.0f} units of {quote(name)} could fail one by one, {fault}; give it a"
        " larger unit_size or a smaller capacity or max_capacity, or let fewer units fail"
    )


def check_windows(case: Case, components: xr.Dataset) -> None:
    """Refuses outages that would take too much memory.

    Each step in which an outage could begin lists the steps of its duration and its interval.
    """
    own, steps = case.robust.sel(asset=components.owner.values), case.time.sizes["step"]
    duration, spacing = own.outage_steps.values, own.outage_spacing.values
    listed = np.where(begins_once(case, components), 1, duration)
    listed += np.where(spacing == steps, 1, spacing)
    if (size := int(listed.sum()) * _all_steps(case)) > limits.OUTAGE_WINDOW_STEPS:
        name = components.owner.values[listed.argmax()]
        raise InputError(
            f"robust.outages: the outages that could begin in each of {steps:,} steps span {size:,}"
            f" steps in all, over the limit of {limits.OUTAGE_WINDOW_STEPS:,}; shorten the duration"
            f" or the interval of {quote(name)}, or use shorter periods, as time.cluster gives"
        )


def _all_steps(case: Case) -> int:
    return math.prod(case.time.sizes[axis] for axis in ("year", "scenario", "period", "step"))
