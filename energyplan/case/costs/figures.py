"""A technology's figures by modelled year, in the case's units."""

from dataclasses import dataclass

import numpy as np

from energyplan.case.costs.table import Row, Technology
from energyplan.case.costs.units import Kind, PriceUnit, UnitError, price_unit
from energyplan.case.findings import quote

_YEARS = dict.fromkeys(("years", "year", "yr", "a"), 1.0)
_RATIOS = dict.fromkeys(("per unit", "per unit (in lhv)", "p.u.", "pu"), 1.0) | {"%": 0.01}
_YEARLY_SHARES = dict.fromkeys(("%/year", "%/yr", "%/a", "%"), 0.01)


@dataclass(frozen=True)
class Figures:
    """Each method takes the key that the user can give instead, for its errors."""

    technology: Technology
    power: str
    currency: str

    def investment(self, key: str) -> tuple[np.ndarray, Kind]:
        return self._price("investment", key)

    def fixed_cost(self, key: str) -> tuple[np.ndarray, Kind]:
        rows = self.technology["FOM"].rows
        if not any(row.unit.startswith("%") for row in rows):
            return self._price("FOM", key, is_yearly=True)
        if not self.technology.has("investment"):
            message = f"is a share of an investment that the table lacks; add one, or give {key}"
            raise rows[0].fault(message, rows[0].unit)
        investment, kind = self.investment(key)
        return investment * self._plain("FOM", _YEARLY_SHARES, key), kind

    def energy_price(self, parameter: str, key: str) -> np.ndarray:
        price, kind = self._price(parameter, key)
        if kind != "energy":
            row = self.technology[parameter].rows[0]
            raise row.fault(f"is not per unit of energy; {_cure(key)}", row.unit)
        return price

    def lifetime(self, key: str) -> np.ndarray:
        return self._positive("lifetime", _YEARS, key)

    def efficiency(self, key: str) -> np.ndarray:
        return self._positive("efficiency", _RATIOS, key)

    def check_same_flow(self, key: str) -> None:
        """Refuses a VOM that its unit ties to another flow than the investment's."""
        if not self.technology.has("investment"):
            return
        built, run = (self.technology[each].rows[0] for each in ("investment", "VOM"))
        try:
            labels = {price_unit(row.unit, self.power, self.currency).label for row in (built, run)}
        except UnitError:  # reported where that row is used
            return
        if len(labels - {""}) > 1:
            message = f"is per another flow than the investment, in {quote(built.unit)}; give {key}"
            raise run.fault(message, run.unit)

    def _price(self, name: str, key: str, is_yearly: bool = False) -> tuple[np.ndarray, Kind]:
        parameter = self.technology[name]
        first = self._unit(parameter.rows[0], key)

        def convert(row: Row) -> float:
            unit = self._unit(row, key)
            if unit.is_yearly != is_yearly:
                must = "must" if is_yearly else "must not"
                raise row.fault(f"{must} be per year; {_cure(key)}", row.unit)
            if unit.kind != first.kind or len({unit.label, first.label} - {""}) > 1:
                message = f"is not per the same thing as in {parameter.origin}; {_cure(key)}"
                raise row.fault(message, row.unit)
            return row.number() * unit.factor

        return parameter.by_year(convert), first.kind

    def _unit(self, row: Row, key: str) -> PriceUnit:
        try:
            return price_unit(row.unit, self.power, self.currency)
        except UnitError as error:
            raise row.fault(f"{error}; {_cure(key)}", row.unit) from None

    def _plain(self, name: str, factors: dict[str, float], key: str) -> np.ndarray:
        def convert(row: Row) -> float:
            if row.unit.lower() not in factors:
                message = f"is not in {quote(next(iter(factors)))}; {_cure(key)}"
                raise row.fault(message, row.unit)
            return row.number() * factors[row.unit.lower()]

        return self.technology[name].by_year(convert)

    def _positive(self, name: str, factors: dict[str, float], key: str) -> np.ndarray:
        for row in self.technology[name].rows:
            if row.number() == 0:
                raise row.fault(f"must be above 0; correct it, or give {key}", row.value)
        return self._plain(name, factors, key)


def _cure(key: str) -> str:
    return f"convert the row, or give {key} in the case"
