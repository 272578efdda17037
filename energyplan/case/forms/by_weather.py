"""Evaluates the forms of a value that follow from the weather: PV, wind and COP."""

from collections.abc import Callable

import numpy as np

from energyplan.case.field_types import Keys
from energyplan.case.findings import InputError, Place
from energyplan.case.forms.checked_keys import checked_keys
from energyplan.case.weather.forms import Cop, Pv, Wind, cop, pv, pv_warning, wind
from energyplan.case.weather.in_steps import WeatherInSteps

WEATHER_FORMS: dict[str, type[Keys]] = {"pv": Pv, "wind": Wind, "cop": Cop}


class WeatherForms:
    def __init__(self, weather: WeatherInSteps | None) -> None:
        self._weather = weather
        self._known: dict[str, np.ndarray] = {}  # Many assets may share one template.
        self.used: set[str] = set()

    def evaluate(
        self, form: str, place: Place, value_at: Callable[[Place], np.ndarray]
    ) -> np.ndarray | None:
        """Returns None once it has reported the faults of the keys. Raises those of the weather."""
        spec = checked_keys(place, WEATHER_FORMS[form])
        if spec is None:
            return None
        if isinstance(spec, Cop):
            return self._cop(spec, place, value_at)
        weather = self._needed(form, place)
        if isinstance(spec, Pv) and (warning := pv_warning(weather.weather, spec)):
            place.warn(warning)
        if (key := repr(spec)) not in self._known:
            assert isinstance(spec, Pv | Wind)
            rows = (
                pv(weather.weather, spec) if isinstance(spec, Pv) else wind(weather.weather, spec)
            )
            self._known[key] = weather.means(rows)
        return self._known[key]

    def _cop(self, spec: Cop, place: Place, value_at: Callable[[Place], np.ndarray]) -> np.ndarray:
        supply = value_at(place["supply_temperature"])
        if spec.source_temperature is None:
            weather = self._needed("cop", place)
            source = weather.means(weather.weather.series("temperature"))
        else:
            source = value_at(place["source_temperature"])
        try:
            return cop(supply, source, spec)
        except ValueError as error:
            raise InputError(place.finding(str(error))) from None

    def _needed(self, form: str, place: Place) -> WeatherInSteps:
        if self._weather is None:
            raise NoWeatherError(place.finding("needs a weather file; name one under `weather`"))
        self.used.add(form)
        return self._weather


class NoWeatherError(InputError):
    """The case names no weather file, or one that could not be read."""
