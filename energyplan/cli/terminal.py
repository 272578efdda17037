"""Prints results to standard output, and all other messages to standard error.

rich is imported on first use, since `energyplan --help` loads this module and does not need it.
"""

import json
import os
import shlex
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from energyplan.cli.streams import answering, write_answer

if TYPE_CHECKING:
    from rich.console import Console, RenderableType


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    if hasattr(stream, "reconfigure"):
        with suppress(OSError):  # it flushes, and the terminal may have gone
            # Names need not fit the terminal's encoding.
            stream.reconfigure(errors="backslashreplace")
    return Console(stderr=stderr, highlight=False, markup=False, emoji=False)


def print_view(view: "RenderableType", wrap: bool = True) -> None:
    screen = console()
    # Any narrower, and a table would lose columns.
    screen.width = max(60, min(screen.width, 100)) if screen.is_terminal else 80
    with answering(), screen.capture() as captured:  # even this touches the stream
        screen.print(view, soft_wrap=not wrap)
    write_answer("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))


def print_text(text: str, wrap: bool = True) -> None:
    from energyplan.views.text import plain

    print_view(plain(text), wrap)


def print_json(facts: dict[str, Any]) -> None:
    write_answer(json.dumps(facts, allow_nan=False) + "\n")


def next_step(case: Path) -> str:
    """Suggests the command that solves a new case, quoted for this system's shell."""
    words = ["energyplan", "solve", str(case)]
    return f"Next: {subprocess.list2cmdline(words) if os.name == 'nt' else shlex.join(words)}"


def tell(messages: Iterable[object], label: str = "", style: str = "") -> None:
    """Prints each message on one unwrapped line, so that editors and grep can follow it."""
    from rich.text import Text

    from energyplan.views.text import plain

    screen = console(stderr=True)
    for message in messages:
        screen.print(Text.assemble((label, style), plain(message)), soft_wrap=True)


def warn(messages: Iterable[object]) -> None:
    tell(messages, "warning: ", "yellow")


def complain(messages: Iterable[object]) -> None:
    tell(messages, "error: ", "bold red")


def explain(headline: str, reasons: Iterable[str]) -> None:
    tell([headline])
    tell(reasons, "  - ")
