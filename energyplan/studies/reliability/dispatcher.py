"""Dispatches many intervals at once, each on its own from a given level of the stores."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from energyplan.solver.control import Control
from energyplan.studies.reliability.history import Fleet, History
from energyplan.studies.reliability.parametric import CriticalRegions, StoppedError
from energyplan.studies.reliability.step_problem import StepProblem

_NO_SHED = 1e-5  # in the problem's scale, where the peak is about 1,000: rounding, not a loss
_CHUNK_CELLS = 150_000  # of parameters at a time, which then stay in the processor's cache
_LEAST_CHUNK = 2_000
_KEPT_CELLS = 20_000_000
_KEPT_PROBLEMS = 10_000
_KEPT_SOLVERS = 8


@dataclass(frozen=True)
class States:
    """Describes outage states in the terms of the step problem. The last axis is the state."""

    firm: np.ndarray  # by limit: what its assets of constant availability offer
    varying: list[
        tuple[int, np.ndarray, np.ndarray]
    ]  # parameter, capacity, availability by snapshot
    network: np.ndarray  # which column of `networks`
    networks: np.ndarray  # the units down of each switched asset

    @classmethod
    def of(cls, down: np.ndarray, fleet: Fleet, problem: StepProblem) -> "States":
        rows = {name: row for row, name in enumerate(fleet.names)}
        firm, varying = np.zeros((len(problem.limits), down.shape[1])), []
        for own, limit in zip(firm, problem.limits, strict=True):
            for name, size, availability in zip(
                limit.assets, limit.capacity, limit.availability, strict=True
            ):
                left = np.full(len(own), size * problem.scale)
                if name in rows:
                    left *= 1 - down[rows[name]] / fleet.units[rows[name]]
                if len(availability) > 1:
                    varying.append((limit.parameter, left, availability))
                else:
                    own += left * availability
        switched = down[problem.switched]
        damaged, network = switched.any(axis=0), np.zeros(down.shape[1], int)
        networks = np.zeros((len(switched), 1), down.dtype)
        if damaged.any():
            others, which = np.unique(switched[:, damaged], axis=1, return_inverse=True)
            networks, network[damaged] = np.hstack([networks, others]), which.ravel() + 1
        return cls(firm, varying, network, networks)


class Dispatcher:
    """Dispatches the intervals of one history, and caches the critical regions that it finds.

    It starts from copies of the regions of `warm_start`, which it leaves unchanged.
    """

    def __init__(
        self,
        problem: StepProblem,
        history: History,
        control: Control,
        warm_start: "Dispatcher | None" = None,
    ) -> None:
        self._inherited: dict[tuple[int, bytes], CriticalRegions] = (
            warm_start._regions if warm_start else {}
        )
        self.problem, self.history, self._control = problem, history, control
        self._regions: dict[tuple[int, bytes], CriticalRegions] = {}  # the latest used comes last
        self._warm: dict[tuple[int, bytes], CriticalRegions] = {}
        self._cells = 0
        self._chunk = max(_CHUNK_CELLS // problem.parameters, _LEAST_CHUNK)

    def dispatch(
        self, intervals: np.ndarray, states: States, state: np.ndarray, levels: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns the power shed by carrier, and the stores' levels afterwards."""
        problem, stores = self.problem, self.problem.stores
        carriers, top = len(problem.carriers), stores.top[:, None]
        shed, after = np.empty((carriers, len(intervals))), np.empty_like(levels)
        steps = self.history.step[intervals]
        snapshots = self.history.snapshot[steps]
        for kind, network, some in self._chunks(snapshots, states, state):
            if self._control.stopped:
                raise StoppedError
            points = self._points(steps[some], snapshots[some], states, state[some])
            if len(stores):
                hours = self.history.hours[intervals[some]]
                stock = levels[:, some] * stores.keep[:, None] ** hours
                points[problem.first_stock : -1 - len(stores)] = (
                    np.vstack([stock, np.maximum(top - stock, 0)]) * problem.scale / hours
                )
            outputs = self._evaluate(kind, states.networks[:, network], points)
            lost = problem.of_carrier @ points[: len(problem.demand)] - outputs[:carriers]
            shed[:, some] = np.where(lost > _NO_SHED, lost / problem.scale, 0)
            if len(stores):
                after[:, some] = np.maximum(stock + outputs[carriers:] * hours / problem.scale, 0)
        return shed, after

    def _chunks(
        self, snapshots: np.ndarray, states: States, state: np.ndarray
    ) -> Iterator[tuple[int, int, np.ndarray | slice]]:
        """Groups the intervals that share a kind of snapshot and a network, and so a matrix."""
        networks, size = states.networks.shape[1], self._chunk
        if networks == 1 and self.problem.kinds == 1:
            yield from ((0, 0, slice(at, at + size)) for at in range(0, len(state), size))
            return
        keys = self.problem.kind[snapshots] * networks + states.network[state]
        order = np.argsort(keys, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            for at in range(0, len(group), size):
                kind, network = divmod(int(keys[group[0]]), networks)
                yield kind, network, group[at : at + size]

    def _points(
        self, steps: np.ndarray, snapshots: np.ndarray, states: States, state: np.ndarray
    ) -> np.ndarray:
        """Returns the parameters of each interval, with the stores' stocks and rooms left unset."""
        problem = self.problem

        def now(field: np.ndarray) -> np.ndarray:
            return field if field.shape[1] == 1 else field.take(snapshots, axis=1)

        loads, first_limit = len(problem.demand), len(problem.demand) + len(problem.feeding)
        points = np.empty((problem.parameters, len(steps)))
        points[:loads], points[loads:first_limit] = now(problem.demand), now(problem.feed_in)
        for row, load in enumerate([*range(loads), *problem.feeding]):
            if load in self.history.noise:
                points[row] *= self.history.noise[load][steps]
        points[first_limit : problem.first_stock] = states.firm.take(state, axis=1)
        for parameter, capacity, availability in states.varying:
            points[parameter] += capacity[state] * availability[snapshots]
        points[-1 - len(problem.stores) : -1], points[-1] = now(problem.inflow), 1
        return points

    def _evaluate(self, kind: int, down: np.ndarray, points: np.ndarray) -> np.ndarray:
        key = (kind, down.tobytes())
        regions = self._regions.pop(key, None)
        if regions is not None:
            self._cells -= regions.cells
        elif key in self._inherited:
            regions = self._inherited[key].copy()
        else:
            regions = CriticalRegions(self.problem.parametric(kind, down), self._control)
        self._warm.pop(key, None)
        self._regions[key] = self._warm[key] = regions
        outputs = regions.evaluate(points)
        self._cells += regions.cells
        if len(self._warm) > _KEPT_SOLVERS:
            self._warm.pop(next(iter(self._warm))).release_solver()
        while self._cells > _KEPT_CELLS or len(self._regions) > _KEPT_PROBLEMS:
            self._cells -= self._regions.pop(next(iter(self._regions))).cells
        return outputs
