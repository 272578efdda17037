"""What the reader of each format hands on, before its calendar and its clock are checked."""

from dataclasses import dataclass, field

import numpy as np

from energyplan.case.weather.rows import Rows


@dataclass(frozen=True, eq=False)
class Reading:
    format_name: str
    rows: Rows
    starts: np.ndarray  # on the file's clock, in the years that the file gives
    # Hours from each start to the instant at which irradiance was sampled. None if it is a mean.
    sampled_after: float | None
    latitude: float
    longitude: float
    elevation: float
    utc_offset: float
    columns: dict[str, np.ndarray]
    local_offset: float | None = None
    is_typical: bool = False  # the file says so; otherwise its dates tell
    instant_is_stated: bool = True
    wind_height: float = 10
    lacks: dict[str, str] = field(default_factory=dict)  # reasons that the format can add
