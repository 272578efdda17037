"""Building blocks for terminal output, in which users' text is never markup or an escape code."""

import re
from collections.abc import Iterable, Sequence

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_WIDEST_FIGURE = 20


def printable(text: object) -> str:
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], str(text))


def plain(text: object, style: str = "") -> Text:
    return Text(printable(text), style)


def section(
    title: str,
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    align: str,
    last_bold: bool = False,
) -> RenderableType:
    """Returns a titled table. `align` has an l or an r for each column."""
    table = Table(box=None, show_header=any(header), header_style="dim", pad_edge=False)
    cells = [[plain(cell) for cell in row] for row in rows]
    for column, (name, side) in enumerate(zip(header or [""] * len(align), align, strict=True)):
        widths = [row[column].cell_len for row in cells]
        width = max([min(len(name), _WIDEST_FIGURE), *widths])
        # Figures keep their width, so that long names and headings fold and no digit is cut off.
        fixed = side == "r" and width <= _WIDEST_FIGURE
        table.add_column(
            plain(name),
            justify="left" if side == "l" else "right",
            overflow="fold",
            width=width if fixed else None,
        )
    for position, row in enumerate(cells, 1):
        table.add_row(*row, style="bold" if last_bold and position == len(cells) else "")
    return Group(Text(), plain(title, "bold"), Padding(table, (0, 0, 0, 2), expand=False))
