"""All recoveries as one case, whose steps are their moments, one recovery after the other."""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.case.case import Case
from energyplan.model.core.algebra import Labelled, pick
from energyplan.model.emergency import LEAST_WEIGHT, emergency_case


class Moments:
    def __init__(self, case: Case) -> None:
        table, time = case.resilience, case.time
        self.table, self._normal = table, case
        self.recoveries = table.recovery
        steps = np.arange(1, table.sizes["moment"] + 1)
        self.step = xr.DataArray(steps, {"step": steps})
        self.recovery_of = self.step.copy(data=table.recovery_of.values)
        self.is_first = self.step.copy(data=np.diff(table.recovery_of.values, prepend=-1) > 0)
        self.event = pick(table[["rate", "start", "is_attack", "factor"]], "event", table.event_of)
        self.period = time.get_index("period").get_indexer(table.period_of.values)
        events = table.get_index("event").get_indexer(table.event_of.values)
        odds = table.odds.transpose("event", "period").values[events, self.period]
        self.frequency = self.event.rate * odds  # of each recovery, in a year
        self.weight = self.frequency.clip(min=LEAST_WEIGHT)
        self._at = {
            "period": xr.Variable("moment", self.period[table.recovery_of.values]),
            "step": xr.Variable("moment", table.step_of.values - 1),
        }
        self.case = self._as_case()

    def sampled(self, data: xr.Dataset) -> xr.Dataset:
        """Returns what varies by period and step, at each moment."""
        data = data.drop_vars(["period", "step"], errors="ignore")
        data = data.isel(self._at, missing_dims="ignore")
        if "moment" not in data.dims:
            return data
        return data.rename(moment="step").assign_coords(step=self.step.values)

    def scheduled(self, normal: LinearExpression) -> LinearExpression:
        """Returns a part of the normal schedule, at each moment."""
        return LinearExpression(self.sampled(normal.data), normal.model)

    def spread(self, by_recovery: Labelled) -> Labelled:
        return pick(by_recovery, "recovery", self.recovery_of)

    def _as_case(self) -> Case:
        case = emergency_case(self._normal)
        time = case.time.drop_dims(["period", "step", "calendar"], errors="ignore")
        time = time.assign(
            weight=xr.DataArray([1.0], {"period": ["recovery"]}), emission_price=0.0
        ).assign_coords(step=self.step.values)
        names = ("nodes", "loads", "processes", "storages", "lines", *case.families)
        tables = {name: self.sampled(case.tables[name]) for name in names}
        storages, lines = tables["storages"], tables["lines"]
        tables["storages"] = storages.assign(
            cycle=xr.full_like(storages.hours, "none", "U4"),
            has_initial_level=xr.zeros_like(storages.has_initial_level),
        )
        tables["lines"] = lines.assign(open=lines.open & ~lines.can_switch)
        return case.with_tables(time=time, **tables)
