"""Parses numbers as people write them: 1e6, 1_000, 45%, and in CSV cells 1,240.75 or 1.240,75."""

import math
import re

PLAIN_NUMBER = re.compile(r"[+-]?([0-9]++(_[0-9]++)*\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_SPACES = " '’\u00a0\u202f\u2009"
_SHAPE = str.maketrans("23456789", "11111111")
_TERMS = re.compile(r"\*| [-+/] ")
_NOT_FINITE = re.compile(r"[+-]?\.?(nan|inf|infinity)", re.IGNORECASE)


def _grouped(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9][0-9]{{0,2}}(?P<mark>[{thousands}{_SPACES}])[0-9]{{3}}((?P=mark)[0-9]{{3}})*"
    point = re.escape(decimal)
    plain = rf"([0-9]+({point}[0-9]*)?|{point}[0-9]+)([eE][+-]?[0-9]+)?"
    return re.compile(rf"[+-]?({whole}({point}[0-9]*)?|{plain})")


_BY_DECIMAL_MARK = {".": _grouped(".", ","), ",": _grouped(",", ".")}


class AmbiguousNumberError(ValueError):
    pass


def readings(text: str) -> dict[str, float]:
    """Returns the value of a CSV cell under each decimal mark that fits it."""
    text = _without_percent(text)[0]
    return {
        mark: float(re.sub(rf"[^0-9eE+\-{mark}]", "", text).replace(mark, "."))
        for mark, pattern in _BY_DECIMAL_MARK.items()
        if pattern.fullmatch(text)
    }


def parse_number(text: str, decimal_marks: str | None = None) -> float:
    """`decimal_marks` settles a CSV cell such as 1,240; with None, only plain numbers count."""
    digits, divisor = _without_percent(text)
    found = {} if decimal_marks is None else readings(digits)
    if len(set(found.values())) > 1:
        if len(decimal_marks or "") != 1:
            raise AmbiguousNumberError(
                f"could be {found['.']:g} or {found[',']:g}, since the file does not show which"
                " mark is its decimal one; write it without a thousands mark, or add a decimal"
            )
        number = found[str(decimal_marks)]
    elif found:
        number = next(iter(found.values()))
    elif PLAIN_NUMBER.fullmatch(digits):
        number = float(digits)
    elif _NOT_FINITE.fullmatch(digits):
        number = math.nan
    else:
        hint = "; use a decimal point and no commas" if readings(digits) else ""
        raise ValueError(f"is not a number{hint}")
    if not math.isfinite(number):
        raise ValueError("is not a finite number")
    return number / divisor


def is_number(text: str, decimal_marks: str | None = None) -> bool:
    digits = _without_percent(text)[0]
    return bool(PLAIN_NUMBER.fullmatch(digits) or (decimal_marks is not None and readings(digits)))


def _without_percent(text: str) -> tuple[str, int]:
    text = text.strip().replace("−", "-").replace("–", "-")
    return (text[:-1].rstrip(), 100) if text.endswith("%") else (text, 1)


# Their cells are names or clock times, however much one may look like a number.
_LABELS = {
    *("name", "template", "node", "from", "to", "carrier", "zone", "tags"),
    *("scenario", "period", "time"),
}


def may_hold_numbers(column: str) -> bool:
    """Returns whether a column of a case's table or data file may hold numbers."""
    return column.lower() not in _LABELS


def shapes_of(cells: list[str]) -> list[str]:
    """Writes every digit but 0 as 1. Numbers of one shape can be read with the same marks."""
    return "\0".join(cells).translate(_SHAPE).split("\0")


def decimal_marks(numeric: list[list[str]], separator: str | None) -> tuple[str, str | None]:
    """Infers a table's decimal mark, and returns both marks if nothing settles it.

    If the mark is only a guess from the separator, it also returns a number that depends on it.
    """
    whole = [cell for cells in numeric for cell in cells if "." in cell or "," in cell]
    shapes = shapes_of(whole)  # The first cell of each shape stands for all.
    firsts = dict(zip(reversed(shapes), range(len(whole) - 1, -1, -1), strict=False)).values()
    marked = dict.fromkeys(term for at in sorted(firsts) for term in _TERMS.split(whole[at]))
    commas = [cell for cell in marked if "," in cell and readings(cell)]
    if not commas and separator != ";":
        # No locale both separates cells by commas and groups thousands by points.
        if separator == "," or any(len(readings(cell)) == 1 for cell in marked):
            return ".", None
        return ".", next(filter(readings, marked), None)
    shown = {next(iter(found)) for found in map(readings, marked) if len(found) == 1}
    if shown:
        return "".join(sorted(shown)), None
    if separator == ",":
        return ".", commas[0]
    if separator == ";" and commas and not any("." in cell and readings(cell) for cell in marked):
        return ",", commas[0]
    return ".,", None
