"""Holds the values of a case as a tree, in which each node knows where it was written.

Scalars stay text until the schema says that a number is wanted, so `NO` and `01` are names.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

# A name may hold some of the signs of arithmetic, so a formula is cut in several ways.
_SIGNS = [re.compile(signs) for signs in (r"\*", r"\*| [-+/] ", r"[-+*/(),;]")]


@dataclass(frozen=True, slots=True)
class Origin:
    file: str
    line: int | None = None
    column: str | None = None
    folder: Path = Path()  # what paths written here are relative to
    # Marks that may be the decimal one in a CSV cell such as 1,240. None outside a CSV cell.
    decimal_marks: str | None = None
    is_flag: bool = False  # `file` is then its name, which says more than the key that it sets
    sheet: str | None = None  # of a workbook
    position: int | None = None  # of the column, from 0

    def __str__(self) -> str:
        if self.sheet is not None:
            return f"{self.file}, sheet {self.sheet}{self._cell}"
        line = f", line {self.line}" if self.line else ""
        column = f", column {self.column}" if self.column else ""
        return f"{self.file}{line}{column}"

    @property
    def _cell(self) -> str:
        if self.position is None:
            return f", row {self.line}" if self.line else ""
        letters, rest = "", self.position + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f", cell {letters}{self.line} ({self.column})"


class Text(str):
    origin: Origin
    quoted: bool

    def __new__(cls, text: str, origin: Origin, quoted: bool = False) -> Text:
        self = super().__new__(cls, text)
        self.origin, self.quoted = origin, quoted
        return self


@dataclass(frozen=True, slots=True)
class Null:
    origin: Origin
    blank: bool = False  # nothing was written, so a value may have been forgotten


class Map(dict[str, "Node"]):
    def __init__(self, origin: Origin, items: dict[str, Node] | None = None) -> None:
        super().__init__(items or {})
        self.origin = origin


class Seq(list["Node"]):
    def __init__(self, origin: Origin, items: list[Node] | None = None) -> None:
        super().__init__(items or [])
        self.origin = origin


Node: TypeAlias = Text | Null | Map | Seq


def merged(base: Node, over: Node) -> Node:
    """Maps merge key by key, null removes a key, and all else replaces.

    A null that removes nothing stays, since it may yet remove a template's key or be a typo.
    """
    if not (isinstance(base, Map) and isinstance(over, Map)):
        return over
    result = Map(over.origin, base)
    for key, value in over.items():
        if key not in base:
            result[key] = value
        elif isinstance(value, Null) and not isinstance(base[key], Null):
            del result[key]
        else:
            result[key] = merged(base[key], value)
    return result


def as_list(node: Node | None) -> list[Node]:
    if node is None or isinstance(node, Null):
        return []
    return list(node) if isinstance(node, Seq) else [node]


def words(node: Node, keys: bool = True) -> set[str]:
    """Returns every key, scalar and term of a formula, which a CSV header is likely to hold."""
    if isinstance(node, Text):
        terms = (term for signs in _SIGNS for term in signs.split(node))
        return {str(node), *(term.strip() for term in terms)} - {""}
    found: set[str] = set(node.keys()) if keys and isinstance(node, Map) else set()
    for child in children(node):
        found |= words(child, keys)
    return found


def children(node: Node) -> list[Node]:
    if isinstance(node, Map):
        return list(node.values())
    return node if isinstance(node, Seq) else []


def size(node: Node) -> int:
    return 1 + sum(size(child) for child in children(node))


def characters(node: Node) -> int:
    if isinstance(node, Text):
        return len(node)
    keys = sum(map(len, node)) if isinstance(node, Map) else 0
    return keys + sum(characters(child) for child in children(node))
