"""Simulates one modelled year many times over, in batches that the workers share."""

from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice

import numpy as np

from energyplan.case.case import Case
from energyplan.solver.control import Control
from energyplan.studies.reliability.dispatcher import Dispatcher, States
from energyplan.studies.reliability.history import (
    Calendar,
    Fleet,
    failure_free_history,
    sampled_history,
)
from energyplan.studies.reliability.indices import Tally, loss_by_cause
from energyplan.studies.reliability.operation import cyclic_levels, operate
from energyplan.studies.reliability.step_problem import StepProblem
from energyplan.studies.reliability.stores import Stores

_BATCH_CELLS = 2**25  # of 8 bytes, at most
_BATCH_INTERVALS = 2**20


class Simulation:
    """Simulates a case that has one modelled year and fixed capacities."""

    def __init__(self, case: Case, calendar: Calendar, control: Control) -> None:
        self._case, self._calendar, self._control = case, calendar, control
        self.fleet = Fleet.of(case.assets.isel(year=0), calendar)
        self._problem = problem = StepProblem(case, self.fleet, Stores.of(case, calendar))
        self._initial = np.zeros((0, case.time.sizes["scenario"]))
        if len(problem.stores):
            intact = failure_free_history(case, calendar, self.fleet)
            states = States.of(intact.down, self.fleet, problem)
            self._initial = cyclic_levels(Dispatcher(problem, intact, control), states)

    def tallies(self, years: int, seed: tuple[int, ...]) -> Generator[Tally, None, None]:
        """Yields the tally of each batch, in order.

        Every batch is warm-started from the first one alone, so the number of workers does not
        change the answer.
        """
        size, workers = self._batch_years(), self._control.workers
        first = self._dispatcher(min(size, years), (*seed, 0), None)
        yield self._tally(first)

        def batch(done: int) -> Tally:
            return self._tally(self._dispatcher(min(size, years - done), (*seed, done), first))

        with ThreadPoolExecutor(workers) as pool:
            started: Iterator[Future[Tally]] = (
                pool.submit(batch, done) for done in range(size, years, size)
            )
            running = deque(islice(started, workers))
            try:
                while running:
                    tally = running[0].result()
                    running.popleft()
                    running.extend(islice(started, 1))
                    yield tally
            finally:
                if running:
                    self._control.interrupt.set()

    def _batch_years(self) -> int:
        """Returns a power of two, so that similar plans get the same batches and random numbers."""
        case, calendar, fleet = self._case, self._calendar, self.fleet
        changes = fleet.changes(calendar).sum()
        intervals = len(calendar.snapshot) * calendar.slots + changes
        width = 12 + case.loads.sizes["load"] / 2 + 6 * case.storages.sizes["storage"]
        cells = intervals * width + changes * (len(fleet.names) + len(self._problem.limits))
        years = min(_BATCH_CELLS / cells, _BATCH_INTERVALS / intervals, 2**12)
        return 2 ** int(np.log2(max(years, 1)))

    def _dispatcher(
        self, years: int, seed: tuple[int, ...], warm_start: Dispatcher | None
    ) -> Dispatcher:
        history = sampled_history(self._case, self._calendar, self.fleet, years, seed)
        return Dispatcher(self._problem, history, self._control, warm_start)

    def _tally(self, dispatcher: Dispatcher) -> Tally:
        history = dispatcher.history
        states = States.of(history.down, self.fleet, self._problem)
        operation = operate(dispatcher, states, self._initial[:, history.scenario])
        weight = np.tile(self._calendar.weight, len(history.scenario))[history.step]
        loss = loss_by_cause(dispatcher, self.fleet, operation, history.hours * weight)
        return Tally.of(history, operation.shed, weight, loss)
