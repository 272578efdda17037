"""Works out the arithmetic of a .m file, by MATLAB's rules, and refuses all that it does not know.

Every value is a matrix. Nothing here can make one larger than a table of the file.
"""

import math
import re
from collections.abc import Callable

import numpy as np

from energyplan.case.findings import quote
from energyplan.importers.matpower.columns import COLUMN_NUMBERS

_MOST_TOKENS = 200
_MOST_BRACKETS = 30  # which limits the depth of recursion
_NUMBER = r"(?:[0-9]++(?:\.(?![*/^])[0-9]*+)?|\.[0-9]++)(?:[eEdD][+-]?[0-9]++)?"
_NAME = r"[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+"
_TOKEN = re.compile(rf"{_NUMBER}(?!\w)|{_NAME}|\.[*/^]|\w+|\S", re.ASCII)
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf}
_FUNCTIONS: dict[str, np.ufunc] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
_OPERATORS: dict[str, np.ufunc] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
}

Lookup = Callable[[str], np.ndarray | None]


class NotUnderstoodError(Exception):
    """The text says why a piece of code cannot be worked out."""


def value_of(text: str, lookup: Lookup) -> np.ndarray:
    parser = _Parser(text, lookup)
    value = parser.sum()
    parser.expect("")
    return value


def assigned_part(text: str, lookup: Lookup) -> tuple[str, np.ndarray]:
    """Returns the name and the new content of the table in `name(rows, columns) = value`."""
    parser = _Parser(text, lookup)
    name = parser.take()
    if (table := lookup(name)) is None:
        raise NotUnderstoodError(f"{quote(name)} is not a table that is given above")
    part = parser.part(table)
    parser.expect("=")
    value = parser.sum()
    parser.expect("")
    if value.size != 1 and value.shape != table[part].shape:
        raise NotUnderstoodError("its two sides differ in size")
    changed = table.copy()
    changed[part] = value
    return name, changed


def _applied(function: np.ufunc, *values: np.ndarray) -> np.ndarray:
    try:
        with np.errstate(all="raise", under="ignore"):
            return np.asarray(function(*values))
    except FloatingPointError:
        raise NotUnderstoodError("its result is not a finite, real number") from None


def _combined(left: np.ndarray, operator: str, right: np.ndarray) -> np.ndarray:
    has_scalar = left.size == 1 or right.size == 1
    by_cell = {"*": has_scalar, "/": right.size == 1, "^": left.size == right.size == 1}
    if not by_cell.get(operator, True):
        raise NotUnderstoodError(f"{operator} is matrix algebra here, unlike .{operator}")
    if not has_scalar and left.shape != right.shape:
        raise NotUnderstoodError(f"the two sides of {operator} differ in size")
    return _applied(_OPERATORS[operator[-1]], left, right)


class _Parser:
    def __init__(self, text: str, lookup: Lookup) -> None:
        self._lookup = lookup
        self._tokens: list[str] = _TOKEN.findall(text)[::-1]
        self._ends: list[int] = []  # what `end` stands for in each index that is open
        if len(self._tokens) > _MOST_TOKENS or self._tokens.count("(") > _MOST_BRACKETS:
            raise NotUnderstoodError("it is too long")

    @property
    def _next(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def take(self) -> str:
        return self._tokens.pop() if self._tokens else ""

    def expect(self, token: str) -> None:
        if (found := self.take()) != token:
            raise _unexpected(found)

    def sum(self) -> np.ndarray:
        return self._chain(("+", "-"), self._product)

    def _product(self) -> np.ndarray:
        return self._chain(("*", "/", ".*", "./"), lambda: self._signed(self._power))

    def _power(self) -> np.ndarray:
        value = self._operand()
        while self._next in ("^", ".^"):
            operator, is_signed = self.take(), self._next in ("+", "-")
            value = _combined(value, operator, self._signed(self._operand))
            if is_signed and self._next in ("^", ".^"):  # MATLAB and Octave group it differently
                raise NotUnderstoodError("a power of a signed power needs brackets")
        return value

    def _chain(self, operators: tuple[str, ...], operand: Callable[[], np.ndarray]) -> np.ndarray:
        value = operand()
        while self._next in operators:
            value = _combined(value, self.take(), operand())
        return value

    def _signed(self, operand: Callable[[], np.ndarray]) -> np.ndarray:
        if self._next not in ("+", "-"):
            return operand()
        return -operand() if self.take() == "-" else operand()

    def _operand(self) -> np.ndarray:
        if self._next == "(":
            return self._in_brackets()
        token = self.take()
        if token in _FUNCTIONS and self._lookup(token) is None:
            return _applied(_FUNCTIONS[token], self._in_brackets())
        value = self._atom(token)
        return value[self.part(value)] if self._next == "(" and token[0].isalpha() else value

    def _in_brackets(self) -> np.ndarray:
        self.expect("(")
        value = self.sum()
        self.expect(")")
        return value

    def _atom(self, token: str) -> np.ndarray:
        if re.fullmatch(_NUMBER, token):
            return np.array([[float(token.lower().replace("d", "e"))]])
        if not re.fullmatch(_NAME, token):
            raise _unexpected(token)
        if token == "end" and self._ends:
            return np.array([[float(self._ends[-1])]])
        if (value := self._lookup(token)) is not None:
            return value
        if token in _CONSTANTS:
            return np.array([[_CONSTANTS[token]]])
        hint = ", as it would after define_constants" if token in COLUMN_NUMBERS else ""
        raise NotUnderstoodError(f"{quote(token)} has no known value{hint}")

    def part(self, table: np.ndarray) -> tuple[np.ndarray, ...]:
        """Reads `(rows, columns)`."""
        self.expect("(")
        rows = self._index(table.shape[0])
        self.expect(",")
        columns = self._index(table.shape[1])
        self.expect(")")
        return np.ix_(rows, columns)

    def _index(self, size: int) -> np.ndarray:
        if self._next == ":":
            self.take()
            return np.arange(size)
        self._ends.append(size)
        if self._next == "[":
            # Spaces part the items of a list, and they are lost here, so an item has no signs.
            self.take()
            items = [self._range(lambda: self._atom(self.take()), size)]
            while self._next != "]":
                if self._next == ",":
                    self.take()
                items.append(self._range(lambda: self._atom(self.take()), size))
            self.take()
        else:
            items = [self._range(self.sum, size)]
        self._ends.pop()
        positions = np.concatenate(items)
        if len(np.unique(positions)) < len(positions):
            raise NotUnderstoodError("it names a row or column twice")
        return positions

    def _range(self, operand: Callable[[], np.ndarray], size: int) -> np.ndarray:
        first = _positions(operand(), size)
        if self._next != ":":
            return first
        self.take()
        last = _positions(operand(), size)
        if len(first) != 1 or len(last) != 1 or last[0] < first[0]:
            raise NotUnderstoodError("a range must rise from one number to another")
        return np.arange(first[0], last[0] + 1)


def _positions(numbers: np.ndarray, size: int) -> np.ndarray:
    if min(numbers.shape) != 1 or not np.isin(numbers, np.arange(1, size + 1)).all():
        raise NotUnderstoodError(f"an index is not a whole number from 1 to {size}")
    return numbers.ravel().astype(int) - 1


def _unexpected(token: str) -> NotUnderstoodError:
    return NotUnderstoodError(f"{quote(token)} is not understood" if token else "it ends too soon")
