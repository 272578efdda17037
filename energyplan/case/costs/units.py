"""Converts the units of a cost table, such as EUR/kW_e, to those of the case."""

import re
from dataclasses import dataclass
from typing import Literal

from energyplan.case.findings import quote

Kind = Literal["power", "energy"]

_WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9, "TW": 1e12}
_MULTIPLES = {"": 1.0, "k": 1e3, "M": 1e6}
_MONEY = re.compile(r"([kM]?) ?([A-Z]{3}|[€$£])")
_PRICE = re.compile(
    r"""
    (?P<money> [^/]+? ) \s*/\s* (?P<power> [kMGT]?W ) (?P<hours> h (?!eat) )?
    (?P<label> (?: _[A-Za-z0-9]+ | \s? (?: el? | th | p | heat | [Gg]as | [Cc]apacity ) )? )
    (?P<remark> (?: [\s,] [\w\s,-]* )? )
    (?P<yearly> \s*/\s* (?: year | yr | a ) )?
    """,
    re.VERBOSE,
)
# In a label or remark, these would make it another unit.
_DIMENSIONS = re.compile(r"\b(p?a|y|yr|h|k?m)\b|year|annu|month|day|hour|mile|\bper")
_SAME_LABELS = {"el": "e", "heat": "th", "capacity": ""}


class UnitError(Exception):
    """The text says why a unit cannot be converted."""


@dataclass(frozen=True)
class PriceUnit:
    factor: float  # to the case's units
    kind: Kind
    label: str  # of the flow that it refers to, such as e or th; empty if it names none
    is_yearly: bool


def price_unit(unit: str, power: str, currency: str) -> PriceUnit:
    found = _PRICE.fullmatch(unit)
    words = f"{found['label']} {found['remark']}".replace("_", " ").lower() if found else ""
    if not found or _DIMENSIONS.search(words):
        raise UnitError("is not money per unit of power or energy, such as EUR/kW or EUR/MWh")
    if power not in _WATTS:
        raise UnitError(f"cannot be converted to units.power, {quote(power)}, unlike to kW or MW")
    label = found["label"].strip("_ ").lower()
    return PriceUnit(
        _exchange(found["money"], currency) * _WATTS[power] / _WATTS[found["power"]],
        "energy" if found["hours"] else "power",
        _SAME_LABELS.get(label, label),
        bool(found["yearly"]),
    )


def _exchange(given: str, wanted: str) -> float:
    (multiple, code), (wanted_multiple, wanted_code) = _money(given), _money(wanted)
    if code != wanted_code:
        raise UnitError(
            f"is not in units.currency, {quote(wanted)}, and no exchange rate is assumed"
        )
    return multiple / wanted_multiple


def _money(label: str) -> tuple[float, str]:
    found = _MONEY.fullmatch(label)
    return (_MULTIPLES[found[1]], found[2].replace("€", "EUR")) if found else (1.0, label)
