"""Evaluates a formula of numbers and series, by recursive descent. Nothing is ever executed."""

import re
from collections.abc import Callable, Container
from functools import reduce
from typing import TypeVar

import numpy as np

from energyplan.case import limits
from energyplan.case.findings import quote

Parsed = TypeVar("Parsed")

_FUNCTIONS = {"min": np.minimum, "max": np.maximum}
_CALL = re.compile(r"(min|max)\s*\(", re.IGNORECASE)
_EXPONENT = r"\d[\d.]{0,30}[eE][+-]\d+"
_DATE = re.compile(r"\d{4}-\d\d?-\d\d?|\d\d?([-/])\d\d?\1(\d\d|\d{4})")
_MINUS = "-−–"


class FormulaError(ValueError):
    pass


def evaluate_formula(
    text: str,
    names: Container[str],
    operand: Callable[[str], np.ndarray],
    has_decimal_commas: bool = False,
) -> np.ndarray:
    """`operand` gives the value of a number or a name. The `names` may hold signs themselves."""
    if _DATE.fullmatch(text.strip()):
        raise FormulaError("looks like a date; if it is arithmetic, put spaces round its signs")
    parser = _Parser(text, names, operand, has_decimal_commas)
    value = parser.sum()
    if parser.rest:
        raise FormulaError(f"cannot be read from {quote(parser.rest)} on")
    return value


class _Parser:
    def __init__(
        self,
        text: str,
        names: Container[str],
        operand: Callable[[str], np.ndarray],
        has_decimal_commas: bool,
    ) -> None:
        self.rest, self._names, self._operand = text.strip(), names, operand
        self._has_decimal_commas = has_decimal_commas
        self._operands = self._depth = self._calls = 0

    def sum(self) -> np.ndarray:
        value = self._product()
        while sign := self._take("+" + _MINUS):
            value = value + self._product() if sign == "+" else value - self._product()
        return value

    def _product(self) -> np.ndarray:
        value = self._factor()
        while sign := self._take("*/"):
            factor = self._factor()
            if sign == "/" and not np.all(factor):
                raise FormulaError("divides by zero")
            value = value * factor if sign == "*" else value / factor
        return value

    def _factor(self) -> np.ndarray:
        if name := self._longest_name():
            return self._value_of(name)
        if sign := self._take("+" + _MINUS):
            value = self._deeper(self._factor)
            return value if sign == "+" else 0.0 - value
        if call := _CALL.match(self.rest):
            self.rest = self.rest[call.end() :].lstrip()
            return reduce(_FUNCTIONS[call[1].lower()], self._deeper(self._arguments))
        if self._take("("):
            return self._closed(self._deeper(self.sum))
        return self._value_of(self._word())

    def _arguments(self) -> list[np.ndarray]:
        self._calls += 1
        values = [self.sum()]
        while self._take(",;"):
            values.append(self.sum())
        self._calls -= 1
        self._closed(values[0])
        if len(values) < 2:
            raise FormulaError("min and max compare two values or more, step by step")
        return values

    def _deeper(self, parse: Callable[[], Parsed]) -> Parsed:
        self._depth += 1
        if self._depth > limits.FORMULA_DEPTH:
            raise FormulaError(f"is over the limit of {limits.FORMULA_DEPTH} levels of brackets")
        parsed = parse()
        self._depth -= 1
        return parsed

    def _closed(self, value: np.ndarray) -> np.ndarray:
        if not self._take(")"):
            raise FormulaError(
                "has a bracket that is not closed; within braces, put quotation marks round a"
                " formula that holds a comma"
            )
        return value

    def _take(self, signs: str) -> str:
        sign = self.rest[:1] if self.rest[:1] in signs else ""
        self.rest = self.rest[len(sign) :].lstrip()
        return sign

    def _longest_name(self) -> str:
        head = self.rest[: limits.NAME_LENGTH + 1]
        ends = [sign.start() for sign in re.finditer(rf"\s*([{_MINUS}+*/),;]|$)", head)]
        names = (head[:end] for end in reversed(ends))
        # A name that is a number must not cut a longer number in two.
        return next(
            (each for each in names if each in self._names and len(each) >= len(self._number())), ""
        )

    def _number(self) -> str:
        return match[0] if (match := re.match(_EXPONENT, self.rest)) else ""

    def _word(self) -> str:
        """Reads a number, or what was meant as a name, up to the next sign."""
        commas = r"|,(?=\d)" if self._has_decimal_commas else ""
        others = f"[^{_MINUS}+*/(),;]" if self._calls else f"[^{_MINUS}+*/()]"
        word = re.match(rf"({_EXPONENT}|\([^()]*\)|{others}{commas})*", self.rest)
        assert word
        if not word[0]:
            raise FormulaError("lacks a number or a series before or after a sign")
        return word[0].strip()

    def _value_of(self, word: str) -> np.ndarray:
        self.rest = self.rest[len(word) :].lstrip()
        self._operands += 1
        if self._operands > limits.OPERANDS:
            raise FormulaError(f"is over the limit of {limits.OPERANDS} numbers and series")
        return self._operand(word)
