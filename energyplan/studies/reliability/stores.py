"""Sets the operating rule of the stores: how full they may be, and their merit order."""

from dataclasses import dataclass

import numpy as np

from energyplan.case.case import Case
from energyplan.case.formulas import retention
from energyplan.studies.reliability.history import Calendar
from energyplan.studies.reliability.snapshots import by_snapshot

# These are relative to the lowest shed cost. So a store is drawn before any load is shed, and is
# never drawn to fill another.
_DRAW_COST = 1e-3
_FILL_WORTH = 1e-5
_UNLIMITED_YEARS = 10  # of all loads' peak demand: what an unlimited store is taken to hold


@dataclass(frozen=True)
class Stores:
    """Describes the storages in service. Each array has one entry for each of them."""

    positions: np.ndarray  # among the case's storages
    top: np.ndarray  # the level up to which it is charged
    is_unlimited: np.ndarray
    keep: np.ndarray  # the share of its level that is left after an hour
    initial: np.ndarray  # NaN if the case gives none
    resets: np.ndarray  # whether each period begins at `initial`
    draw_cost: np.ndarray
    fill_worth: np.ndarray

    @classmethod
    def of(cls, case: Case, calendar: Calendar) -> "Stores":
        """Reads the storages from a case of one year."""
        names, hours = case.storages.storage.values, case.storages.hours.values
        power = case.assets.most.isel(year=0).sel(asset=names).values
        own = case.energy.most.isel(year=0).reindex(reservoir=names, fill_value=0).values
        energy = own + hours * np.where(hours > 0, power, 0)
        positions = np.flatnonzero(power > 0)
        table, power, energy = (
            case.storages.isel(storage=positions),
            power[positions],
            energy[positions],
        )
        is_unlimited = np.isinf(energy)
        peak = np.abs(by_snapshot(case, case.loads.demand)).max(axis=1).sum()
        energy = np.where(is_unlimited, _UNLIMITED_YEARS * calendar.year_hours * peak, energy)
        # The store that lasts longest is drawn first and filled last.
        efficiency = table.discharge_efficiency.values
        rank = np.argsort(np.argsort(-energy * efficiency / power, kind="stable"))
        order = 1 + rank / max(len(rank), 1)
        return cls(
            positions=positions,
            top=energy * table.max_level.values,
            is_unlimited=is_unlimited,
            keep=retention(table).values,
            initial=np.where(table.has_initial_level, energy * table.initial_level.values, np.nan),
            resets=table.cycle.values == "none",
            draw_cost=_DRAW_COST * order * efficiency,
            fill_worth=_FILL_WORTH * order / table.charge_efficiency.values,
        )

    def __len__(self) -> int:
        return len(self.positions)
