"""Shows progress through a known number of tasks, as a bar in a terminal or as plain lines."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress

from energyplan.cli.terminal import console, tell

_QUIET_SECONDS = 2.0  # between plain lines


@contextmanager
def counting(phase: str, total: int, started: float, quiet: bool) -> Iterator[Callable[[], None]]:
    """Yields a function to call each time a task ends."""
    screen, logged = console(stderr=True), time.monotonic()
    live = screen.is_terminal and not screen.is_dumb_terminal and not quiet
    bar = progress.Progress(
        progress.TimeElapsedColumn(),
        phase,
        progress.BarColumn(),
        progress.MofNCompleteColumn(" of "),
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
            minutes, seconds = divmod(int(logged - started), 60)
            tell([f"{minutes}:{seconds:02d}  {phase}  {bar.tasks[0].completed} of {total}"])

    if live:
        with bar:
            yield advance
    else:
        yield advance
