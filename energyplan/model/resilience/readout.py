"""Turns the answer to a resilience model into the labelled arrays of a result."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from energyplan.model.core.algebra import pick
from energyplan.model.core.reading import Reading
from energyplan.model.readout import read_emergency, read_out
from energyplan.model.resilience.moments import Moments
from energyplan.model.resilience.recovery import RECOVERY
from energyplan.model.resilience.restoration import by_recovery, share_per_unit, shed_price

_NOISE = 1e-7


@dataclass(frozen=True)
class RecoveryReader:
    moments: Moments

    def __call__(self, normal: Reading) -> xr.Dataset:
        moments, case, solved = self.moments, self.moments.case, read_out(normal)
        reading = replace(normal, labels=normal.labels.of_dispatch(RECOVERY, case))
        axes = (*reading.steps[:2], moments.recoveries)
        switches = normal.labels.switches["attacked"]
        attacked = switches.copy(data=np.append(normal.contingencies, 0)[switches.values])
        switched = reading.value("switched", case.lines.line, *axes)
        untied = moments.spread(self._untied(normal, solved, attacked, switched))
        arrays = read_emergency(reading, solved.capacity, untied * xr.ones_like(case.time.weight))
        arrays = {
            name: each.isel(period=0, drop=True, missing_dims="ignore")
            for name, each in arrays.items()
        }
        arrays["start_level"] = self._start_levels(solved)
        dark = self._dark(reading.value("dark", case.nodes.node, *axes), arrays)
        found = self._restoration(arrays["shed"], dark, switched)
        unlit = moments.spread(pick(dark, "node", case.loads.node))
        arrays["shed"] = arrays["shed"] + (unlit * case.loads.demand.clip(max=0)).transpose(
            *arrays["shed"].dims
        )
        found |= {
            "attacked": attacked.astype(np.int8),
            "switched": switched.astype(np.int8),
            "dark": dark.astype(np.int8),
        }
        for name, array in arrays.items():
            if "step" in array.dims:
                array = array.rename(step="moment").assign_coords(moment=moments.table.moment)
            found[f"{RECOVERY}_{name}"] = array
        return solved.assign(found)

    def _untied(
        self, normal: Reading, solved: xr.Dataset, attacked: xr.DataArray, switched: xr.DataArray
    ) -> xr.DataArray:
        """Counts the circuits that tie nothing, which is infinity where a line is down or open."""
        assets, lines = normal.labels.case.assets, normal.labels.case.lines
        stands = (solved.hardened > 0.5) & (assets.harden_effect > 0)
        down = ((attacked > 0) | (self.moments.event.factor == 0)) & ~stands
        is_open = ((switched > 0.5) != lines.open).rename(line="asset")
        down = down | is_open.reindex(asset=assets.asset, fill_value=False)
        return xr.where(down, np.inf, 0.0)

    def _start_levels(self, solved: xr.Dataset) -> xr.DataArray:
        levels = np.concatenate(
            [solved.start_level.values[..., None], solved.level.values], axis=-1
        )
        data = levels[..., self.moments.period, self.moments.event.start.values]
        return xr.DataArray(
            data, [solved.storage, solved.year, solved.scenario, self.moments.recoveries]
        )

    def _dark(self, share: xr.DataArray, arrays: dict[str, xr.DataArray]) -> xr.DataArray:
        """Marks the dark nodes.

        Where black starts are free, the model need not call a node live that power only passes.

        In a dark island, all that can be left of the flows is a circle, which is taken out.
        """
        moments, lines, dark = self.moments, self.moments.case.lines, share > 1 - _NOISE
        if not dark.any() or not lines.sizes["line"]:
            return dark
        sent = by_recovery(arrays["flow_forward"] + arrays["flow_backward"], moments)
        carries = sent.transpose("line", *dark.dims[1:]).values > _NOISE
        tails, heads = (
            dark.get_index("node").get_indexer(lines[end].values)
            for end in ("from_node", "to_node")
        )
        while (lit := carries & (dark.values[tails] != dark.values[heads])).any():
            for ends in (tails, heads):
                np.logical_and.at(dark.values, ends, ~lit)
        live = moments.spread(pick(~dark, "node", lines.from_node))
        for name in ("flow", "flow_forward", "flow_backward"):
            arrays[name] = arrays[name].where(live, 0)
        return dark

    def _restoration(
        self, shed: xr.DataArray, dark: xr.DataArray, switched: xr.DataArray
    ) -> dict[str, xr.DataArray]:
        moments, table, case = self.moments, self.moments.table, self.moments.case
        order = ("year", "scenario", "recovery")
        lost = xr.dot(table.zone_loads, by_recovery(shed, moments), dim="load")
        restored = 1 - lost * share_per_unit(table.zone_loads, moments)
        cost = by_recovery((shed * shed_price(moments)).sum("load"), moments) * case.time.step_hours
        cost = cost + (switched * case.lines.switch_cost).sum("line")
        cost = cost + dark.sum("node") * table.black_start_cost
        return {
            "restored": restored.transpose("zone", *order),
            "recovery_index": (restored * table.zone_weight).sum("zone").transpose(*order),
            "recovery_cost": cost.transpose(*order),
        }
