"""Makes cases/campus/hourly.csv from the hourly campus loads and the Californian solar output.

Usage: prepare_campus.py LOADS.csv SOLAR.csv. See cases/campus/README.md for their source.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

# The fleet's half-monthly peak output was 4,981 MW in early January and about 6,400 MW in December.
FLEET_GROWTH = 0.28
YIELD_HOURS = 1650  # assumed kWh a year from each kW of panels


def sun(output: pd.Series) -> pd.Series:
    filled = output.fillna(output.shift(24)).fillna(output.shift(-24))
    shape = filled / np.linspace(1, 1 + FLEET_GROWTH, len(filled))
    return (shape * YIELD_HOURS / shape.sum()).round(4)


def tariff(time: pd.DatetimeIndex) -> np.ndarray:
    """Returns an assumed time-of-use price in USD/MWh, which peaks on summer evenings."""
    evening = (time.hour >= 16) & (time.hour < 21)
    summer = (time.month >= 6) & (time.month <= 9)
    midday = (time.hour >= 9) & (time.hour < 15)
    return np.select([evening & summer, evening, midday], [260, 170, 85], 105)


def main(loads: str, solar: str) -> None:
    hourly = pd.read_csv(loads, index_col="time", parse_dates=True)
    hourly["sun"] = sun(pd.read_csv(solar, index_col="time", parse_dates=True).caiso_pv_mw)
    hourly["tariff"] = tariff(hourly.index)
    target = Path(__file__).parents[1] / "cases" / "campus" / "hourly.csv"
    hourly.to_csv(target, date_format="%Y-%m-%d %H:%M", float_format="%g", lineterminator="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
