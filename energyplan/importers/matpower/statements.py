"""Parses the tables that a .m file assigns and the statements that scale them. It runs no code."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path

from energyplan.case import limits
from energyplan.case.findings import Finding, Findings, InputError, listed
from energyplan.case.io.text_files import read_text
from energyplan.case.io.tree import Origin
from energyplan.importers.matpower.arithmetic import NotUnderstoodError
from energyplan.importers.matpower.columns import COLUMN_NUMBERS, INDEX_FUNCTIONS
from energyplan.importers.matpower.workspace import OUTPUTS, Field, Workspace

_TOKEN = re.compile(
    r"""
      (?P<skip> [^\S\n]+ | [%\#][^\n]* | \.\.\.[^\n]*\n? )
    | (?P<text> (?<![\w\])}'.]) '(?:[^'\n]|'')*+' | "(?:[^"\n]|"")*+" )
    | (?P<word> (?: [^\s,;=\[\]{}%\#'".] | \.(?!\.\.) )++ )
    | (?P<tight> (?<=[0-9]) , (?=[0-9]) )
    | (?P<mark> . | \n )
    """,
    re.VERBOSE,
)
_NUMBER = re.compile(r"[+-]?(([0-9]++\.?[0-9]*+|\.[0-9]+)([eEdD][+-]?[0-9]+)?|[Ii]nf|NaN|nan)")
_TARGET = re.compile(r"[A-Za-z]\w*(\.[A-Za-z]\w*)*", re.ASCII)
_CLOSING = {"[": "]", "{": "}"}
_NO_OPS = {"end", "endfunction"}
_RUN_IT = "run the file in MATPOWER, and import what savecase writes"

Token = tuple[int, str, str]  # line, kind and text


def read_fields(path: Path, findings: Findings) -> dict[str, Field]:
    """Returns the fields of the case's struct by name, or the variables of a format 1 file."""
    workspace, started = Workspace(), False
    for statement in _statements(read_text(path, limits.CSV_BYTES, findings), path):
        words = [text for _, _, text in statement[:4]]
        if words[0] == "function" and not started:
            workspace.struct = words[1] if words[2:3] == ["="] else workspace.struct
            workspace.meanings, started = _output_meanings(statement), True
        elif words == ["return"]:
            break
        elif len(words) > 1 or words[0] not in _NO_OPS:
            try:
                _apply(statement, workspace, path)
            except NotUnderstoodError as reason:
                message = f"is code that cannot be imported, since {reason}; {_RUN_IT}"
                raise _fault(path, statement[0][0], message, _joined(statement[:20])) from None
            started = True
    return workspace.fields()


def _apply(statement: list[Token], workspace: Workspace, path: Path) -> None:
    line, words = statement[0][0], [text for _, _, text in statement]
    if words == ["define_constants"]:
        workspace.define(COLUMN_NUMBERS, line)
    elif "=" not in words[1:-1]:
        raise NotUnderstoodError("it is not an assignment")
    elif words[0] == "[":
        workspace.define(_column_names(words, workspace.struct), line)
    elif words[1] == "=" and _TARGET.fullmatch(words[0]):
        owner, _, name = words[0].partition(".")
        if name and owner != workspace.struct:
            raise _fault(path, line, f"is not a field of {workspace.struct}", words[0])
        if words[0] == workspace.struct:
            raise NotUnderstoodError("it replaces the whole case")
        workspace.assign(words[0], _field(statement[2:], workspace, path))
    else:
        workspace.assign_part(_joined(statement))


def _column_names(words: list[str], struct: str) -> dict[str, int]:
    """Reads `[PQ, PV, ...] = idx_bus`, in which the order alone gives each name its number."""
    names = [word for word in words[1:-3] if word != ","]
    numbers = INDEX_FUNCTIONS.get(words[-1].removesuffix("()"), {}).values()
    are_names = all(name == "~" or (name.isidentifier() and name != struct) for name in names)
    if words[-3:-1] != ["]", "="] or not are_names or not 0 < len(names) <= len(numbers):
        raise NotUnderstoodError(f"it does not take names from {listed(INDEX_FUNCTIONS)}")
    return dict(zip(names, numbers, strict=False))


def _joined(tokens: list[Token]) -> str:
    return " ".join(text for _, _, text in tokens)


def _output_meanings(header: list[Token]) -> dict[str, str]:
    """Maps a function's outputs to MATPOWER's names, which go by their order alone."""
    words = [text for _, _, text in header if text != ","]
    if words[1:2] != ["["] or "]" not in words:
        return {}
    names = words[2 : words.index("]")]
    if len(names) not in (4, len(OUTPUTS)):
        return {}
    return dict(zip(names, OUTPUTS, strict=False))


def _fault(path: Path, line: int, message: str, value: str | None = None) -> InputError:
    return InputError(Finding(message, Origin(str(path), line), value=value))


def _without_block_comments(text: str) -> str:
    lines, depth = text.split("\n"), 0
    for position, line in enumerate(lines):
        if line.strip() in ("%{", "#{"):
            depth += 1
        if depth:
            lines[position] = "..."  # as if it were not there, but still counted
            if line.strip() in ("%}", "#}"):
                depth -= 1
    return "\n".join(lines)


def _statements(text: str, path: Path) -> Iterator[list[Token]]:
    statement: list[Token] = []
    line, depth, parentheses = 1, 0, 0
    for found in _TOKEN.finditer(_without_block_comments(text) + "\n\n"):
        kind, token = str(found.lastgroup), found[0]
        if kind == "mark" and not depth and token in ("\n" if parentheses else ";,\n"):
            if statement:
                yield statement
            statement, parentheses = [], 0
        elif kind != "skip":
            statement.append((line, kind, token))
            if kind == "word" and not depth:
                parentheses += token.count("(") - token.count(")")
            elif token in _CLOSING:
                depth += 1
            elif token in _CLOSING.values() and depth > 0:
                depth -= 1
        if token.endswith("\n"):
            line += 1
    if statement:
        raise _fault(path, statement[0][0], "a bracket is never closed; is the file cut short?")


def _field(tokens: list[Token], workspace: Workspace, path: Path) -> Field:
    first = tokens[0][0]
    if tokens[-1][2] == _CLOSING.get(tokens[0][2]):
        tokens = tokens[1:-1]
    elif tokens[0][2] not in _CLOSING and tokens[0][1] != "text":
        if len(tokens) > 1 or not _NUMBER.fullmatch(tokens[0][2]):
            return workspace.computed(_joined(tokens), first)
    elif len(tokens) > 1:
        shown = _joined(tokens[-6:])
        raise _fault(path, tokens[-1][0], f"is not a plain value or table; {_RUN_IT}", shown)
    field = Field(first, [], [])
    _check_commas(tokens, path)
    new_row = True
    for line, kind, text in tokens:
        if text in (";", "\n"):
            new_row = True
        elif text != ",":
            if new_row:
                field.rows.append([])
                field.lines.append(line)
            new_row = False
            cell = text[1:-1] if kind == "text" else _number(text, workspace, path, line)
            field.rows[-1].append(cell)
    return field


def _number(cell: str, workspace: Workspace, path: Path, line: int) -> float:
    """Spaces part the cells, so arithmetic such as 50/3 is read only if it has none."""
    if _NUMBER.fullmatch(cell):
        return float(cell.lower().replace("d", "e"))
    try:
        return workspace.number(cell)
    except NotUnderstoodError as reason:
        cure = f"write a cell as a number or as arithmetic without spaces, or {_RUN_IT}"
        raise _fault(path, line, f"is not a number, since {reason}; {cure}", cell) from None


def _check_commas(tokens: list[Token], path: Path) -> None:
    """Refuses a decimal comma, as in 0,11, in a row whose cells are separated by spaces."""
    for _, group in groupby(tokens, key=lambda token: token[2] in (";", "\n")):
        row = list(group)
        kinds = [kind for _, kind, _ in row]
        if "tight" in kinds and "mark" not in kinds and ("word", "word") in pairwise(kinds):
            at = kinds.index("tight")
            shown = "".join(text for _, _, text in row[max(at - 1, 0) : at + 2])
            raise _fault(path, row[at][0], "would be two numbers; write decimal points", shown)
