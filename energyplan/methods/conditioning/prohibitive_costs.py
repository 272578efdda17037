"""Lowers costs such as a shed cost of 1e9, which stand for "never" and drown all others.

A lower cost only relaxes the case, so its bound holds, and a plan that pays none of it is right.
"""

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.methods.conditioning.loose_bounds import LOOSE
from energyplan.model.bounds.peak_flows import peak
from energyplan.model.constraints.family import Penalty
from energyplan.model.families import FAMILIES

_PROHIBITIVE = 1e6  # no cost below this is taken for a stand-in, whatever the currency
_PENALTIES = {  # by table
    "loads": Penalty("shed_cost", "can_shed"),
    "nodes": Penalty("surplus_cost", "can_dump"),
    **{family.section.name: family.penalty for family in FAMILIES if family.penalty},
}


class ProhibitiveCosts:
    def __init__(self, case: Case) -> None:
        self._fields = [(name, penalty.cost) for name, penalty in _PENALTIES.items()]
        # An adversary's other cases are not stored, so it may not be shown that none pays.
        self.has_unseen_cases = bool(case.robust or (case.resilience and case.resilience.budget))
        if not case.priority:  # where the costs of sources are also shares of other costs
            self._fields.append(("processes", "cost"))
        self._case = case

    def lowered(self, case: Case, multiple: float) -> Case:
        """To this multiple of the dearest ordinary price. The same case if none is far above it."""
        for name, key, ceiling in self._ceilings(multiple):
            table = case.tables[name]
            cost = table[key].clip(max=ceiling).transpose(*table[key].dims)
            case = case.with_tables(**{name: table.assign({key: cost})})
        return case

    def forbidden(self, case: Case, multiple: float) -> Case:
        """Without the options whose costs `lowered` would lower."""
        flags = {name: penalty.allowed for name, penalty in _PENALTIES.items()}
        for name, key, ceiling in self._ceilings(multiple):
            if name in flags:
                table, kept = case.tables[name], np.isinf(ceiling)
                changes = {flags[name]: table[flags[name]] & kept, key: table[key] * kept}
                case = case.with_tables(**{name: table.assign(changes)})
        return case

    def _ceilings(self, multiple: float) -> list[tuple[str, str, xr.DataArray]]:
        """For each field with a prohibitive cost, its ceiling by entry; infinite for the others."""
        fields = [self._case.tables[name][key] for name, key in self._fields]
        if all(peak(field).max(initial=0) < _PROHIBITIVE for field in fields):
            return []
        worth = [self._per_unit_of_energy(name) for name, _ in self._fields]
        prices = [peak(field) * own for field, own in zip(fields, worth, strict=True)]
        modest = np.concatenate(
            [own[peak(field) < _PROHIBITIVE] for own, field in zip(prices, fields, strict=True)]
        )
        ordinary = max(self._dearest_ordinary_price(), modest.max(initial=0) / 10)
        ceiling, found = multiple * ordinary, []
        for (name, key), field, price, own in zip(self._fields, fields, prices, worth, strict=True):
            is_prohibitive = (price > LOOSE * ceiling) & (peak(field) >= _PROHIBITIVE)
            if ceiling > 0 and is_prohibitive.any():
                entries = field[field.dims[0]]
                by_entry = np.where(is_prohibitive, ceiling / own, np.inf)
                found.append((name, key, entries.copy(data=by_entry)))
        return found

    def _per_unit_of_energy(self, name: str) -> np.ndarray:
        return _PENALTIES[name].per_energy(self._case) if name in _PENALTIES else np.ones(1)

    def _dearest_ordinary_price(self) -> float:
        """Per unit of energy. Capacity counts as if it were paid for in ten years of full use."""
        case, table = self._case, self._case.processes
        emitted = (table.emissions * case.time.emission_price).transpose("process", ...)
        running = np.concatenate([peak(abs(each)) for each in (table.cost, emitted)])
        yearly = peak(case.assets.capex) / 10 + peak(case.assets.fixed_cost)
        prices = np.append(running, yearly / case.yearly_hours)
        return float(np.append(prices[prices < _PROHIBITIVE], peak(table.price)).max(initial=0))
