"""What steers a run from outside: the gap, the clock, a request to stop, and progress reports."""

import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

T = TypeVar("T")

_PATIENCE_SECONDS = 2.0  # for HiGHS to notice a stop, which it cannot in presolve or a root LP
_INFINITY = float("inf")


@dataclass(frozen=True)
class Progress:
    phase: str
    seconds: float
    lower_bound: float = -_INFINITY
    objective: float = _INFINITY
    round: int | None = None


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def usable_workers(asked: int) -> int:
    """More than the cores gain nothing, and hundreds use up the memory. A few do no harm."""
    return min(asked, max(available_cores(), 4))


@dataclass(frozen=True)
class Control:
    gap: float = 1e-3
    time_limit: float = _INFINITY  # counted from `started`
    workers: int = 1
    options: dict[str, Any] = field(default_factory=dict)
    on_progress: Callable[[Progress], None] | None = None
    interrupt: threading.Event = field(default_factory=threading.Event)
    started: float = field(default_factory=time.monotonic)
    most_nodes: int | None = None  # of each branch-and-bound search

    def __post_init__(self) -> None:
        object.__setattr__(self, "workers", usable_workers(self.workers))

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float:
        return self.time_limit - self.seconds

    @property
    def stopped(self) -> bool:
        return self.interrupt.is_set() or self.seconds >= self.time_limit

    def report(
        self,
        phase: str,
        lower_bound: float = -_INFINITY,
        objective: float = _INFINITY,
        round: int | None = None,
    ) -> None:
        if self.on_progress:
            self.on_progress(Progress(phase, self.seconds, lower_bound, objective, round))

    def silent(self, **changes: Any) -> "Control":
        """For an inner solve, whose bounds are not those of the run."""
        return replace(self, on_progress=None, **changes)

    def overtime(self, seconds: float) -> "Control":
        """For tidying up an answer: once the run is stopped, it gets this much longer."""
        if self.stopped:
            return self.silent(time_limit=self.seconds + seconds, interrupt=threading.Event())
        return self.silent(time_limit=self.time_limit + seconds)

    def wait_for(self, work: Callable[[], T]) -> T | None:
        """Runs work on another thread. None if the run is stopped and the work does not end."""
        results: list[T] = []
        errors: list[BaseException] = []

        def guarded() -> None:
            try:
                results.append(work())
            except BaseException as error:
                errors.append(error)

        thread = threading.Thread(target=guarded, daemon=True)
        thread.start()
        try:
            while thread.is_alive() and not self.stopped:
                thread.join(0.05)
        except KeyboardInterrupt:
            self.interrupt.set()
            raise
        finally:
            thread.join(_PATIENCE_SECONDS)
            thread.name = "abandoned"  # if it still runs
        if errors:
            raise errors[0]
        return results[0] if results else None
