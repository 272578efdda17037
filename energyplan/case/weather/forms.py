"""The forms of value that come from the weather: `pv`, `wind` and `cop`."""

from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from energyplan.case.field_types import (
    Amount,
    Efficiency,
    Keys,
    Loss,
    Number,
    Positive,
    Value,
    key,
)
from energyplan.case.findings import quote
from energyplan.case.io.numbers import parse_number
from energyplan.case.weather.record import Weather
from energyplan.case.weather.sun import day_of_year

# Bounds must come before the parser of numbers, or the JSON schema loses them.
_PARSED = get_args(Number)[1]
_ALBEDO = 0.2
_POWER_PER_KELVIN = -0.0047  # with this, the output matches PVWatts' standard module
_OPEN_RACK = {"a": -3.56, "b": -0.075, "deltaT": 3}  # Sandia's, for glass on a polymer sheet
_CUT_IN, _RATED, _CUT_OUT = 3.0, 12.0, 25.0  # m/s
_LOWEST_CUT_OUT = 18  # m/s
_ZERO_CELSIUS = 273.15
_COLDEST_HEATING = 15  # °C
_TEMPERATURES = (-100, 250)  # °C; those in kelvin lie above


class Pv(Keys):
    """AC output per unit of DC capacity of a fixed array on an open rack."""

    tilt: Annotated[float, Field(ge=0, le=90), _PARSED] = key("Degrees from the horizontal.", 20.0)
    azimuth: Annotated[float, Field(ge=0, le=360), _PARSED] | None = key(
        "Degrees clockwise from north that the array faces: 90 is east and 180 is south."
        " By default it faces the equator."
    )
    losses: Loss = key("Share of DC output lost to soiling, shade, wiring and the like.", 0.1408)
    dc_ac_ratio: Annotated[float, Field(ge=0.5, le=3), _PARSED] = key(
        "DC capacity of the array over AC capacity of the inverter.", 1.2
    )
    inverter_efficiency: Efficiency = key("Nominal efficiency of the inverter.", 0.96)


class Wind(Keys):
    """Output of a wind turbine per unit of its capacity."""

    hub_height: Positive = key("Metres above the ground.", 100.0)
    shear: Loss = key("Exponent of the power law by which wind speed grows with height.", 0.143)
    measured_height: Positive | None = key(
        "Metres above the ground of the file's wind speed. By default 10, and 2 for the NSRDB."
    )
    rated_speed: Annotated[float, Field(gt=_CUT_IN, lt=_CUT_OUT), _PARSED] | None = key(
        "Speed in m/s, by default 12, at which the generic turbine reaches its capacity."
        " It starts at 3 m/s and stops above 25 m/s."
    )
    power_curve: dict[str, Amount] | None = key(
        "Output in any unit by wind speed in m/s, up to the cut-out speed, in place of the generic"
        " turbine. The largest output counts as the capacity."
    )
    losses: Loss = key("Share of output lost to wakes, outages and wiring.", 0.1)

    @field_validator("power_curve")
    @classmethod
    def _check_curve(cls, curve: dict[str, float], info: ValidationInfo) -> dict[str, float]:
        if info.data.get("rated_speed") is not None:
            raise ValueError("replaces the generic turbine, so leave out rated_speed")
        if len(curve) < 2 or not any(curve.values()):
            raise ValueError("needs at least two speeds, and some output")
        speeds, shares = _points(curve)
        if not np.diff(speeds).all():
            raise ValueError("gives a speed twice")
        if shares[-1] > 0 and speeds[-1] < _LOWEST_CUT_OUT:
            raise ValueError(
                f"ends at {speeds[-1]:g} m/s, above which the turbine would stand still;"
                " continue it to the cut-out speed, or end it with an output of 0"
            )
        return curve


class Cop(Keys):
    """Heat or cooling that a heat pump or a chiller delivers per unit of electricity."""

    supply_temperature: Value = key("Temperature in °C of the heat or cooling delivered.", ...)
    source_temperature: Value = key(
        "Temperature in °C of what a heat pump takes heat from, or a chiller rejects heat to."
        " By default that of the air."
    )
    mode: Literal["heating", "cooling"] = key("Which of the two is delivered.", "heating")
    carnot_share: Efficiency = key("Share of the ideal COP that is reached.", 0.4)
    max_cop: Positive = key("The COP when the two temperatures are close or reversed.", 8.0)


def pv(weather: Weather, spec: Pv) -> np.ndarray:
    """Raises `InputError` if the file lacks irradiance, temperature or wind speed."""
    from pvlib import atmosphere, iam, inverter, irradiance, temperature

    horizontal = weather.series("irradiance")
    air, wind_speed = weather.series("temperature"), weather.series("wind_speed")
    light = weather.sunlight
    assert light is not None
    azimuth = _towards_equator(weather) if spec.azimuth is None else spec.azimuth
    angles = (spec.tilt, azimuth, light.zenith, light.azimuth)
    incidence = irradiance.aoi(*angles)

    is_day = light.zenith < 90
    beam = np.where(is_day, light.direct * np.maximum(np.cos(np.radians(incidence)), 0), 0)
    # Perez's sky is undefined without sun or diffuse light; twilight comes evenly from all sides.
    sky = irradiance.isotropic(spec.tilt, light.diffuse)
    lit = is_day & (light.diffuse > 0)
    sky[lit] = irradiance.perez(
        spec.tilt,
        azimuth,
        light.diffuse[lit],
        light.direct[lit],
        irradiance.get_extra_radiation(day_of_year(weather.starts[lit])),
        light.zenith[lit],
        light.azimuth[lit],
        atmosphere.get_relative_airmass(light.zenith[lit]),
    )
    diffuse = sky + irradiance.get_ground_diffuse(spec.tilt, horizontal, _ALBEDO)

    cell = temperature.sapm_cell(beam + diffuse, air, wind_speed, **_OPEN_RACK)
    suns = (beam * iam.physical(incidence) + diffuse) / 1000
    dc = suns * (1 + _POWER_PER_KELVIN * (cell - 25)) * (1 - spec.losses)
    efficiency = spec.inverter_efficiency
    ac = inverter.pvwatts(dc, 1 / spec.dc_ac_ratio / efficiency, efficiency)
    # The inverter's curve peaks above its nominal efficiency, which must not create energy.
    return np.minimum(ac, dc)


def pv_warning(weather: Weather, spec: Pv) -> str | None:
    """Catches an azimuth counted from south, as PVGIS counts it, or meant for another site."""
    if spec.azimuth is None or spec.tilt < 5 or abs(weather.latitude) < 15:
        return None
    equator = _towards_equator(weather)
    if abs((spec.azimuth - equator + 180) % 360 - 180) <= 120:
        return None
    return (
        "faces away from the equator; azimuth counts clockwise from north, and"
        f" {equator:g} faces the midday sun at this site"
    )


def _towards_equator(weather: Weather) -> float:
    return 180.0 if weather.latitude >= 0 else 0.0


def wind(weather: Weather, spec: Wind) -> np.ndarray:
    """Raises `InputError` if the file lacks wind speed."""
    height_ratio = spec.hub_height / (spec.measured_height or weather.wind_height)
    speed = weather.series("wind_speed") * height_ratio**spec.shear
    if spec.power_curve:
        share = np.interp(speed, *_points(spec.power_curve), left=0, right=0)
    else:
        rising = (speed**3 - _CUT_IN**3) / ((spec.rated_speed or _RATED) ** 3 - _CUT_IN**3)
        share = np.where(speed <= _CUT_OUT, np.clip(rising, 0, 1), 0)
    return share * (1 - spec.losses)


def _points(curve: dict[str, float]) -> tuple[np.ndarray, np.ndarray]:
    """Returns the rising speeds of a power curve, and its outputs as shares of the largest."""
    speeds, outputs = np.array(sorted((_speed(text), curve[text]) for text in curve)).T
    return speeds, outputs / outputs.max()


def _speed(text: str) -> float:
    try:
        if 0 <= (speed := parse_number(text)) <= 60:
            return speed
    except ValueError:
        pass
    raise ValueError(f"has the key {quote(text)}, but its keys are wind speeds from 0 to 60 m/s")


def cop(supply: np.ndarray, source: np.ndarray, spec: Cop) -> np.ndarray:
    """Takes temperatures in °C that broadcast, and raises `ValueError` for senseless ones."""
    least, most = _TEMPERATURES
    for name, values in (("supply_temperature", supply), ("source_temperature", source)):
        if np.min(values) < least or np.max(values) > most:
            raise ValueError(f"{name} must be in °C, from {least} to {most}")
    if spec.mode == "heating" and np.max(supply) < _COLDEST_HEATING:
        raise ValueError(
            f"supply_temperature is below {_COLDEST_HEATING} °C, which is too cold for heating;"
            " for a chiller, add mode: cooling"
        )
    lift = supply - source if spec.mode == "heating" else source - supply
    reached = spec.carnot_share * (supply + _ZERO_CELSIUS)
    return reached / np.maximum(lift, reached / spec.max_cop)
