"""Formulas that the model, the methods and the studies share. `verify` has its own, on purpose."""

from typing import Any

import numpy as np
import xarray as xr


def serves(age: Any, lifetime: Any) -> Any:
    """Tells whether something that was bought `age` years ago is in service."""
    return (age >= 0) & (age < lifetime)


def still_serving(bought: xr.DataArray, lifetime: xr.DataArray) -> xr.DataArray:
    """Sums, by entry and year, what has been bought so far and is within its lifetime."""
    bought, years = bought.transpose(..., "year"), bought.year.values
    lasts = serves(years[:, None] - years, lifetime.values[:, None, None])
    return bought.copy(data=np.einsum("ayv,av->ay", lasts, bought.values))


def capacity_in_service(
    table: xr.Dataset, built: xr.DataArray, retired: xr.DataArray
) -> xr.DataArray:
    """Returns what exists and is not retired, plus the builds that still serve."""
    kept = (table.existing - retired.cumsum("year")).clip(min=0)
    return kept + still_serving(built, table.lifetime)


def annuity_factor(rate: float, lifetime: Any) -> Any:
    """Returns the capital recovery factor: the share of an outlay that is paid in each year."""
    return rate / -np.expm1(-lifetime * np.log1p(rate)) if rate else 1 / lifetime


def hardened_factor(factor: Any, effect: Any) -> Any:
    """Returns an event's factor on a limit, once hardening prevents `effect` of the damage."""
    return factor + (1 - factor) * effect


def retention(storages: xr.Dataset, hours: float = 1.0) -> xr.DataArray:
    """Returns the share of each storage's level that its standing loss leaves after `hours`."""
    return (1 - storages.standing_loss) ** hours
