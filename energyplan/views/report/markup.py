"""Pieces of HTML, in which users' text is never markup."""

from collections.abc import Iterable
from html import escape

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from energyplan.views.text import printable


class Html(str):
    """Text that is markup already."""


def tag(name: str, *content: object, **attributes: object) -> Html:
    """Returns an element. An attribute's closing underscore is dropped, as in `class_`."""
    given = "".join(
        f' {key.rstrip("_")}="{escape(str(value))}"' for key, value in attributes.items() if value
    )
    return Html(f"<{name}{given}>{joined(content)}</{name}>")


def joined(content: Iterable[object]) -> Html:
    return Html("".join(x if isinstance(x, Html) else escape(printable(x)) for x in content))


def card(*summaries: RenderableType, half: bool = True) -> Html:
    """Wraps the terminal's own tables, so that the page and `show` cannot disagree."""
    return tag("div", *map(_converted, summaries), class_="card half" if half else "card")


def cards(summaries: Iterable[RenderableType]) -> Html:
    """Makes a card for each table, with the remarks that follow it."""
    runs: list[list[RenderableType]] = []
    for summary in summaries:
        if not runs or not isinstance(summary, Text):
            runs.append([])
        runs[-1].append(summary)
    filled = [card(*run) for run in runs if "<table>" in card(*run)]
    return tag("div", *filled, class_="columns") if filled else Html()


def folded_away(title: str, summary: RenderableType) -> Html:
    return tag("details", tag("summary", title), _converted(summary), class_="card")


def _converted(view: RenderableType) -> Html:
    if isinstance(view, Group):
        return joined(map(_converted, view.renderables))
    if isinstance(view, Padding):
        return _converted(view.renderable)
    if isinstance(view, Table):
        return _table(view)
    text, style = str(view).strip(), view.style if isinstance(view, Text) else ""
    if not text:
        return Html()
    if style == "bold":
        return tag("h3", text)
    return tag("p", text, class_={"dim": "note", "yellow": "warning"}.get(str(style)))


def _table(table: Table) -> Html:
    sides = [("figure" if column.justify == "right" else "") for column in table.columns]

    def row(name: str, cells: Iterable[object], kind: str = "") -> Html:
        pairs = zip(cells, sides, strict=True)
        return tag("tr", *(tag(name, cell, class_=side) for cell, side in pairs), class_=kind)

    header = [row("th", (column.header for column in table.columns))] if table.show_header else []
    cells = zip(*(column.cells for column in table.columns), strict=True)
    body = [
        row("td", own, ("total" if each.style else ""))
        for own, each in zip(cells, table.rows, strict=True)
    ]
    return tag("div", tag("table", *header, *body), class_="scroll")
