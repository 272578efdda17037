"""Parses the numbers, texts and tables that a .m file assigns, without running it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from pathlib import Path

from energyplan.case import limits
from energyplan.case.findings import Finding, Findings, InputError
from energyplan.case.io.text_files import read_text
from energyplan.case.io.tree import Origin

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
_NO_OPS = {"end", "endfunction", "return", "define_constants"}
_OUTPUTS = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")  # of a format 1 function
_RUN_IT = "run the file in MATPOWER, and import what savecase writes"

Token = tuple[int, str, str]  # line, kind and text


@dataclass(frozen=True)
class Field:
    """Holds one assigned table. A single number or text is a table of one cell."""

    line: int
    rows: list[list[float | str]]
    lines: list[int]  # of each row
    in_struct: bool = False


def read_fields(path: Path, findings: Findings) -> dict[str, Field]:
    """Returns the fields of the case's struct by name, or the variables of a format 1 file."""
    fields: dict[str, Field] = {}
    variables: dict[str, Field] = {}
    struct, started, meanings = "mpc", False, {}
    for statement in _statements(read_text(path, limits.CSV_BYTES, findings), path):
        line, words = statement[0][0], [text for _, _, text in statement[:4]]
        if words[0] == "function" and not started:
            struct, started = words[1] if words[2:3] == ["="] else struct, True
            meanings = _output_meanings(statement)
        elif words == ["return"]:
            break
        elif len(words) > 2 and words[1] == "=" and _TARGET.fullmatch(words[0]):
            owner, _, name = words[0].partition(".")
            if name and owner != struct:
                raise _fault(path, line, f"is not a field of {struct}", words[0])
            field, started = _field(statement[2:], path), True
            if name:
                fields[name] = replace(field, in_struct=True)
            else:
                variables[meanings.get(owner, owner)] = field
        elif len(words) > 1 or words[0] not in _NO_OPS:
            shown = " ".join(text for _, _, text in statement[:12])
            raise _fault(path, line, f"is code, not a table of numbers; {_RUN_IT}", shown)
    return variables | fields


def _output_meanings(header: list[Token]) -> dict[str, str]:
    """Maps a function's outputs to MATPOWER's names, which go by their order alone."""
    words = [text for _, _, text in header if text != ","]
    if words[1:2] != ["["] or "]" not in words:
        return {}
    names = words[2 : words.index("]")]
    if len(names) not in (4, len(_OUTPUTS)):
        return {}
    return dict(zip(names, _OUTPUTS, strict=False))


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
    line, depth = 1, 0
    for found in _TOKEN.finditer(_without_block_comments(text) + "\n\n"):
        kind, token = str(found.lastgroup), found[0]
        if kind == "mark" and token in ";,\n" and not depth:
            if statement:
                yield statement
            statement = []
        elif kind != "skip":
            statement.append((line, kind, token))
            if token in _CLOSING:
                depth += 1
            elif token in _CLOSING.values() and depth > 0:
                depth -= 1
        if token.endswith("\n"):
            line += 1
    if statement:
        raise _fault(path, statement[0][0], "a bracket is never closed; is the file cut short?")


def _field(tokens: list[Token], path: Path) -> Field:
    first = tokens[0][0]
    if tokens[-1][2] == _CLOSING.get(tokens[0][2]):
        tokens = tokens[1:-1]
    elif len(tokens) > 1:
        shown = " ".join(text for _, _, text in tokens[-6:])
        raise _fault(path, tokens[-1][0], f"is not a plain value or table; {_RUN_IT}", shown)
    field = Field(first, [], [])
    _check_commas(tokens, path)
    new_row = True
    for line, kind, text in tokens:
        if text in (";", "\n"):
            new_row = True
        elif text != ",":
            if kind != "text" and not _NUMBER.fullmatch(text):
                raise _fault(path, line, f"is not a number; correct it, or {_RUN_IT}", text)
            if new_row:
                field.rows.append([])
                field.lines.append(line)
            new_row = False
            cell = text[1:-1] if kind == "text" else float(text.lower().replace("d", "e"))
            field.rows[-1].append(cell)
    return field


def _check_commas(tokens: list[Token], path: Path) -> None:
    """Refuses a decimal comma, as in 0,11, in a row whose cells are separated by spaces."""
    for _, group in groupby(tokens, key=lambda token: token[2] in (";", "\n")):
        row = list(group)
        kinds = [kind for _, kind, _ in row]
        if "tight" in kinds and "mark" not in kinds and ("word", "word") in pairwise(kinds):
            at = kinds.index("tight")
            shown = "".join(text for _, _, text in row[max(at - 1, 0) : at + 2])
            raise _fault(path, row[at][0], "would be two numbers; write decimal points", shown)
