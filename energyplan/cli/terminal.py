"""Results to standard output; all else to standard error."""

import json
import sys
from collections.abc import Iterable
from typing import Any

from rich.console import Console, RenderableType
from rich.text import Text

from energyplan.views.text import plain


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="backslashreplace")  # names need not fit the terminal's encoding
    return Console(stderr=stderr, highlight=False, markup=False, emoji=False)


def print_view(view: RenderableType) -> None:
    screen = console()
    # Any narrower, and a table would lose columns.
    screen.width = max(60, min(screen.width, 100)) if screen.is_terminal else 80
    with screen.capture() as captured:
        screen.print(view)
    sys.stdout.write("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))
    sys.stdout.flush()


def print_json(facts: dict[str, Any]) -> None:
    print(json.dumps(facts, allow_nan=False), flush=True)


def tell(label: str, style: str, messages: Iterable[object]) -> None:
    """One message a line, unwrapped, so that editors and grep can follow it."""
    screen = console(stderr=True)
    for message in messages:
        screen.print(Text.assemble((label, style), plain(message)), soft_wrap=True)


def warn(messages: Iterable[object]) -> None:
    tell("warning: ", "yellow", messages)


def complain(messages: Iterable[object]) -> None:
    tell("error: ", "bold red", messages)
