"""Writes small networks as PyPSA and MATPOWER would. A list is a series over the snapshots."""

import numpy as np
import pandas as pd
import xarray as xr

import energyplan
from energyplan.importers.importing import import_case

WEIGHTINGS = {"objective": [4, 4], "stores": [2, 2], "generators": [3, 3]}


def _split(components):
    static, series = {}, {}
    for name, attributes in components.items():
        static[name] = {key: each for key, each in attributes.items() if not isinstance(each, list)}
        for key in attributes.keys() - static[name].keys():
            series.setdefault(key, {})[name] = attributes[key]
    return pd.DataFrame(list(static.values()), pd.Index(list(static), name="name")), series


def _with_buses(network):
    used = [
        bus
        for components in network.values()
        for attributes in components.values()
        for key, bus in attributes.items()
        if key.startswith("bus")
    ]
    given = network.get("buses", {})
    return network | {"buses": {bus: {"carrier": "AC"} | given.get(bus, {}) for bus in used}}


def csv_folder(folder, network, snapshots=WEIGHTINGS):
    folder.mkdir()
    pd.DataFrame(snapshots).to_csv(folder / "snapshots.csv")
    for kind, components in _with_buses(network).items():
        static, series = _split(components)
        static.to_csv(folder / f"{kind}.csv")
        for key, columns in series.items():
            pd.DataFrame(columns).to_csv(folder / f"{kind}-{key}.csv")
    return folder


def netcdf(network, snapshots=WEIGHTINGS):
    stored = xr.Dataset(
        {f"snapshots_{key}": ("snapshots", each) for key, each in snapshots.items()}
    )
    stored["snapshots"] = range(stored.sizes["snapshots"])
    for kind, components in _with_buses(network).items():
        static, series = _split(components)
        stored[f"{kind}_i"] = list(static.index)
        for key, column in static.items():
            is_text = any(isinstance(each, str) for each in column)
            cells = column.fillna("").tolist() if is_text else column.to_numpy(float)
            stored[f"{kind}_{key}"] = f"{kind}_i", cells
        for key, columns in series.items():
            name = f"{kind}_t_{key}"
            stored[f"{name}_i"] = list(columns)
            stored[name] = ("snapshots", f"{name}_i"), np.transpose(list(columns.values()))
    return stored


def solved(source, dc_model=None):
    imported = import_case(source, source.with_name(f"case {dc_model}"), dc_model)
    return imported, energyplan.solve(imported.case)


# Three buses in a triangle. Without r and the tap, all three branches would be alike.
TRIANGLE = """\
function mpc = triangle
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
    2 1 0 0 0 0 1 1 0 230 1 1.1 0.9;
    3 1 85 0 5 0 2 1 0 230 1 1.1 0.9;  % 5 MW go to the shunt
];
mpc.gen = [
    1 0 0 0 0 1 100 1 200 0;
    3 0 0 0 0 1 100 1 200 0;
];
mpc.branch = [
    1 2 0 0.1 0 0 0 0 0 0 1 -360 360;
    2 3 0 0.1 0 0 0 0 2 0 1 -360 360;
    1 3 0.1 0.1 0 30 0 0 0 0 1 -360 360;
];
mpc.gencost = [
    2 0 0 2 10 7;
    2 0 0 2 50 0;
];
"""
