"""Shows the progress of a solve: as a live line in a terminal, and elsewhere as plain lines."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from rich.live import Live

from energyplan.cli.terminal import console
from energyplan.solver.control import Progress
from energyplan.solver.problem import relative_gap
from energyplan.views.figures import percent, scale_for
from energyplan.views.text import plain

_QUIET_SECONDS = 2.0  # short runs log nothing
_LOG_SECONDS = 10.0


def progress_line(progress: Progress, seconds: float, currency: str) -> str:
    minutes, rest = divmod(int(seconds), 60)
    parts = [f"{minutes}:{rest:02d}", progress.phase]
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


class LatestProgress:
    """Holds the solver's last report, for the display and the signal handlers to read."""

    def __init__(self) -> None:
        self.report = Progress("starting", 0)

    @property
    def phase(self) -> str:
        return self.report.phase

    def update(self, report: Progress) -> None:
        self.report = report


@contextmanager
def showing_progress(started: float, currency: str, quiet: bool) -> Iterator[LatestProgress]:
    screen, done, latest = console(stderr=True), threading.Event(), LatestProgress()

    def line() -> str:
        return progress_line(latest.report, time.monotonic() - started, currency)

    def log() -> None:
        logged, when = None, 0.0
        while not done.wait(_QUIET_SECONDS if logged is None else 1):
            stage = (latest.report.phase, latest.report.round)
            if stage != logged or time.monotonic() - when >= _LOG_SECONDS:
                screen.print(plain(line()), soft_wrap=True)
                logged, when = stage, time.monotonic()

    live = screen.is_terminal and not screen.is_dumb_terminal and not quiet
    logger = threading.Thread(target=(lambda: None) if live or quiet else log, daemon=True)
    logger.start()
    display = Live(
        console=screen,
        transient=True,
        redirect_stdout=False,
        get_renderable=lambda: plain(line(), "dim"),
    )
    try:
        with display if live else nullcontext():
            yield latest
    finally:
        done.set()
        logger.join()
