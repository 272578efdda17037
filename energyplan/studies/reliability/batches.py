"""Simulates one modelled year many times over, in batches that the workers share."""

from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice

import numpy as np

from energyplan.case.case import Case
from energyplan.solver.control import Control
from energyplan.studies.reliability.calendar import Calendar
from energyplan.studies.reliability.causes import loss_by_cause
from energyplan.studies.reliability.dispatcher import Dispatcher, States
from energyplan.studies.reliability.history import Fleet, drawn_history, quiet_history
from energyplan.studies.reliability.operation import operate, settled_levels
from energyplan.studies.reliability.step_problem import StepProblem
from energyplan.studies.reliability.stores import Stores
from energyplan.studies.reliability.tally import Tally

_BATCH_CELLS = 2**25  # of 8 bytes, at most
_BATCH_INTERVALS = 2**20


class Simulation:
    def __init__(self, case: Case, calendar: Calendar, control: Control) -> None:
        """From a case of one year, with fixed capacities."""
        self._case, self._calendar, self._control = case, calendar, control
        self.fleet = Fleet.of(case.assets.isel(year=0), calendar)
        self._problem = problem = StepProblem(case, self.fleet, Stores.of(case, calendar))
        self._initial = np.zeros((0, case.time.sizes["scenario"]))
        if len(problem.stores):
            quiet = quiet_history(case, calendar, self.fleet)
            states = States.of(quiet.down, self.fleet, problem)
            self._initial = settled_levels(Dispatcher(problem, quiet, control), states)

    def tallies(self, years: int, seed: tuple[int, ...]) -> Generator[Tally, None, None]:
        """Batch by batch. Neither the batches nor their order depend on the workers."""
        size, workers = self._batch_years(), self._control.workers
        with ThreadPoolExecutor(workers) as pool:
            started: Iterator[Future[Tally]] = (
                pool.submit(self._batch, min(size, years - done), (*seed, done))
                for done in range(0, years, size)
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
        """A power of two, so that similar plans have the same batches and meet the same luck."""
        case, calendar, fleet = self._case, self._calendar, self.fleet
        changes = fleet.changes(calendar).sum()
        intervals = len(calendar.moment) * calendar.slots + changes
        width = 12 + case.loads.sizes["load"] / 2 + 6 * case.storages.sizes["storage"]
        cells = intervals * width + changes * (len(fleet.names) + len(self._problem.limits))
        years = min(_BATCH_CELLS / cells, _BATCH_INTERVALS / intervals, 2**12)
        return 2 ** int(np.log2(max(years, 1)))

    def _batch(self, years: int, seed: tuple[int, ...]) -> Tally:
        calendar, fleet, problem = self._calendar, self.fleet, self._problem
        history = drawn_history(self._case, calendar, fleet, years, seed)
        dispatcher = Dispatcher(problem, history, self._control)
        states = States.of(history.down, fleet, problem)
        operation = operate(dispatcher, states, self._initial[:, history.scenario])
        weight = np.tile(calendar.weight, years)[history.step]
        loss = loss_by_cause(dispatcher, fleet, operation, history.hours * weight)
        return Tally.of(history, operation.shed, weight, loss)
