"""Numbers as a planner reads them: few digits, and a unit that fits."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

_WATTS = ("W", "kW", "MW", "GW", "TW", "PW")
_WORDS = ("", "thousand", "million", "billion", "trillion")


def figure(number: float, digits: int = 3) -> str:
    if not math.isfinite(number):
        return "unlimited" if number == math.inf else "-"
    if number and not 1e-4 <= abs(number) < 1e15:
        return f"{number:.{digits - 1}e}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(number)))) if number else 0
    text = f"{number + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float, digits: int = 2) -> str:
    if not math.isfinite(share):
        return "unknown"
    return "0%" if abs(share) < 1e-9 else f"{figure(max(100 * share, 1e-4), digits)}%"


@dataclass(frozen=True)
class Scale:
    """One unit for a whole column, so that its numbers can be compared by eye."""

    divisor: float
    unit: str
    decimals: int

    def __call__(self, number: float) -> str:
        text = f"{number / self.divisor + 0.0:,.{self.decimals}f}"
        if float(text.replace(",", "")) == 0 and number:
            return "~0"
        return text

    def with_unit(self, number: float) -> str:
        return f"{self(number)} {self.unit}".strip()


def scale_for(numbers: Iterable[float], unit: str) -> Scale:
    largest = max((abs(each) for each in numbers if math.isfinite(each)), default=0)
    thousands = int(math.log10(largest) // 3) if largest >= 1 else 0
    if unit.removesuffix("h") in _WATTS:
        start = _WATTS.index(unit.removesuffix("h"))
        thousands = min(thousands, len(_WATTS) - 1 - start)
        unit = _WATTS[start + thousands] + ("h" if unit.endswith("h") else "")
    else:
        thousands = min(thousands, len(_WORDS) - 1) if thousands > 1 else 0
        unit = f"{_WORDS[thousands]} {unit}".strip()
    divisor = 1000.0**thousands
    decimals = max(0, 3 - math.floor(math.log10(largest / divisor))) if largest else 0
    return Scale(divisor, unit, min(decimals, 9))


def amount(number: float, unit: str) -> str:
    if not math.isfinite(number):
        return figure(number)
    scale = scale_for([number], unit)
    return f"{figure(number / scale.divisor, 4)} {scale.unit}".strip()


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
