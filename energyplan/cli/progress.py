"""Shows the progress of a run: as a live line in a terminal, and elsewhere as plain lines."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace

from rich import progress as bars
from rich.live import Live

from energyplan.cli.outcome import asking_to_stop, on_signals
from energyplan.cli.terminal import console, tell
from energyplan.solver.control import Control, Progress
from energyplan.solver.problem import relative_gap
from energyplan.views.figures import percent, scale_for
from energyplan.views.text import plain

_QUIET_SECONDS = 2.0  # short runs log nothing
_LOG_SECONDS = 10.0


def progress_line(progress: Progress, seconds: float, currency: str) -> str:
    parts = [_elapsed(seconds), progress.phase]
    if progress.round:
        parts.append(f"round {progress.round}")
    bounds = (progress.lower_bound, progress.objective)
    if any(map(math.isfinite, bounds)):
        scale = scale_for(bounds, currency)
        low, high = (scale(each) if math.isfinite(each) else "?" for each in bounds)
        parts.append(f"{low} to {high} {scale.unit}")
    if all(map(math.isfinite, bounds)):
        parts.append(f"gap {percent(relative_gap(progress.objective, progress.lower_bound))}")
    return "  ".join(parts)


@contextmanager
def supervising(
    control: Control,
    currency: str,
    quiet: bool,
    can_answer: Callable[[str], bool] = lambda phase: True,
) -> Iterator[Control]:
    """Yields a copy of `control` whose progress is shown, and which a signal asks to stop.

    The first signal lets the run answer with what it has, if `can_answer` holds for its present
    phase. Otherwise, and on a second signal, the command ends at once.
    """
    latest = Progress("starting", 0)

    def update(report: Progress) -> None:
        nonlocal latest
        latest = report

    with (
        _showing_progress(lambda: latest, control.started, currency, quiet),
        on_signals(asking_to_stop(control.interrupt, lambda: can_answer(latest.phase))),
    ):
        yield replace(control, on_progress=update)


@contextmanager
def _showing_progress(
    latest: Callable[[], Progress], started: float, currency: str, quiet: bool
) -> Iterator[None]:
    screen, done = console(stderr=True), threading.Event()

    def line() -> str:
        return progress_line(latest(), time.monotonic() - started, currency)

    def log() -> None:
        logged, when = None, 0.0
        while not done.wait(_QUIET_SECONDS if logged is None else 1):
            report = latest()
            stage = (report.phase, report.round)
            if stage != logged or time.monotonic() - when >= _LOG_SECONDS:
                screen.print(plain(line()), soft_wrap=True)
                logged, when = stage, time.monotonic()

    if quiet:
        yield
    elif screen.is_terminal and not screen.is_dumb_terminal:
        with Live(
            console=screen,
            transient=True,
            redirect_stdout=False,
            get_renderable=lambda: plain(line(), "dim"),
        ):
            yield
    else:
        logger = threading.Thread(target=log, daemon=True)
        logger.start()
        try:
            yield
        finally:
            done.set()
            logger.join()


@contextmanager
def progress_bar(
    phase: str, total: int, started: float, quiet: bool
) -> Iterator[Callable[[], None]]:
    """Shows progress through `total` tasks. Yields a function to call each time a task ends."""
    screen, logged = console(stderr=True), time.monotonic()
    live = screen.is_terminal and not screen.is_dumb_terminal and not quiet
    bar = bars.Progress(
        bars.TimeElapsedColumn(),
        phase,
        bars.BarColumn(),
        bars.MofNCompleteColumn(" of "),
        console=screen,
        transient=True,
        redirect_stdout=False,
        disable=not live,
    )
    task = bar.add_task(phase, total=total)

    def advance() -> None:
        nonlocal logged
        bar.advance(task)
        if not live and not quiet and time.monotonic() - logged >= _QUIET_SECONDS:
            logged = time.monotonic()
            tell([f"{_elapsed(logged - started)}  {phase}  {bar.tasks[0].completed} of {total}"])

    with bar if live else nullcontext():
        yield advance


def _elapsed(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes}:{rest:02d}"
