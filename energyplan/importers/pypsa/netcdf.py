"""Reads a network from a NetCDF file, as `export_to_netcdf` writes it."""

from pathlib import Path

import numpy as np
import xarray as xr

from energyplan.case import limits
from energyplan.case.findings import Finding, InputError
from energyplan.case.io.netcdf_trial import survives_reading
from energyplan.case.io.tree import Origin
from energyplan.importers.notes import Notes
from energyplan.importers.pypsa.attributes import DEFAULTS, NOT_OPTIMISED, TIME_LABELS, is_series
from energyplan.importers.pypsa.network import Network

_UNREADABLE = "is not a PyPSA network, or is damaged"
_OWN_INDEX = ("snapshots", "investment_periods")


def read_netcdf(path: Path, notes: Notes) -> Network:
    origin = Origin(str(path))
    if not path.is_file():
        raise InputError(Finding("is not a regular file", origin))
    try:
        if not survives_reading(path):
            raise InputError(Finding(_UNREADABLE, origin))
        # An absolute path keeps netCDF from taking the name for a web address.
        with xr.open_dataset(
            path.resolve(), engine="netcdf4", decode_times=False, decode_timedelta=False
        ) as stored:
            return _network(stored, notes, origin)
    except PermissionError as error:
        raise InputError(Finding(f"cannot be read: {error.strerror}", origin)) from None
    except (OSError, RuntimeError, ValueError, TypeError, KeyError, AttributeError):
        raise InputError(Finding(_UNREADABLE, origin)) from None


def _network(stored: xr.Dataset, notes: Notes, origin: Origin) -> Network:
    if "buses_i" not in stored.coords:
        raise InputError(Finding("is not a PyPSA network: it has no buses", origin))
    if any(variable.size > limits.CASE_ENTRY_STEPS for variable in stored.variables.values()):
        raise InputError(Finding("is too large to be a case", origin))
    name, version = (
        str(stored.attrs.get(f"network_{key}", "")) for key in ("name", "pypsa_version")
    )
    network = Network(notes, name, version)
    if "scenario_weight" in stored:
        weights = stored.scenario_weight.values.astype(float)
        network.scenarios = dict(zip(_texts(stored.scenario).tolist(), weights, strict=True))
    for kind in DEFAULTS:
        if (index := kind if kind in _OWN_INDEX else f"{kind}_i") in stored.coords:
            _read_kind(network, stored, kind, index, origin)
    notes.left_out += [kind for kind in NOT_OPTIMISED if f"{kind}_i" in stored.coords]
    return network


def _read_kind(network: Network, stored: xr.Dataset, kind: str, index: str, origin: Origin) -> None:
    table = network.start_table(kind, _texts(stored[index]).tolist(), origin)
    for key, variable in stored.data_vars.items():
        if (attribute := str(key).removeprefix(f"{kind}_")) == key or attribute in TIME_LABELS:
            continue
        if attribute.startswith("pw_"):
            network.refuse_piecewise(kind, attribute[3:], _texts(stored[f"{key}_i"]).tolist())
        elif attribute.startswith("t_") and is_series(kind, attribute[2:]):
            values = _by_scenario(variable, f"{key}_i", "snapshots").values.astype(float)
            names = _texts(stored[f"{key}_i"])
            network.add_series(
                kind, attribute[2:], dict(zip(names, values.swapaxes(0, 1), strict=True))
            )
        elif attribute.startswith("t_"):
            network.unused[kind].append(f"the series {attribute[2:]}")
        elif isinstance(default := network.default(kind, attribute), str):
            table.static[attribute] = _texts(_by_scenario(variable, index))
        elif default is not None:
            table.static[attribute] = _by_scenario(variable, index).values.astype(float)
        elif _texts(variable).astype(bool).any():
            network.unused[kind].append(attribute)


def _by_scenario(variable: xr.DataArray, *dims: str) -> xr.DataArray:
    whole = variable if "scenario" in variable.dims else variable.expand_dims("scenario")
    return whole.transpose("scenario", *dims)


def _texts(variable: xr.DataArray) -> np.ndarray:
    cells = variable.values.astype(object)
    texts = [each.decode() if isinstance(each, bytes) else str(each) for each in cells.flat]
    return np.where(variable.isnull(), "", np.array(texts, object).reshape(cells.shape))
