"""Evaluates the forms of a value: numbers, lists, series, formulas, and maps by year and more.

A value is an array over year, scenario, period and step, of length 1 where it does not vary.
While it is worked out, one that goes by the calendar has an axis before those, for the pieces of
each step. So a step takes the mean of a whole formula, and not a formula of means.
"""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from energyplan.case import limits
from energyplan.case.data.columns import FileColumns
from energyplan.case.field_types import LARGEST_NUMBER
from energyplan.case.findings import InputError, Place, listed, quote, suggestion
from energyplan.case.forms.arithmetic import FormulaError, evaluate_formula
from energyplan.case.forms.by_weather import WEATHER_FORMS, NoWeatherError, WeatherForms
from energyplan.case.forms.calendar_keys import CALENDAR_FORMS, key_of_each_slot
from energyplan.case.io.numbers import is_number, parse_number, readings
from energyplan.case.io.tree import Map, Seq, Text
from energyplan.case.time.axes import AXES, Axes, year_mismatch, year_shares
from energyplan.case.time.calendar import Calendar, NoCalendarError
from energyplan.case.time.sampling import Disturbance, Draws
from energyplan.case.weather.in_steps import WeatherInSteps

_FORMS = ("year", "growth", "scenario", "period", *CALENDAR_FORMS, *WEATHER_FORMS)


class _ReportedError(Exception):
    """The value is faulty, and the findings say why."""


def constant(number: float) -> np.ndarray:
    return np.full((1, 1, 1, 1), float(number))


class Values:
    def __init__(
        self,
        axes: Axes,
        columns: FileColumns,
        series: Place,
        all_files_read: bool,
        calendar: Calendar,
        weather: WeatherInSteps | None = None,
    ) -> None:
        self.axes, self.calendar, self.weather_forms = axes, calendar, WeatherForms(weather)
        self.used: set[str] = set()
        self._columns, self._series = columns, series
        self._all_files_read = all_files_read
        self._defined = set(series.node if isinstance(series.node, Map) else ())
        self._known: dict[str, np.ndarray | None] = {}  # A faulty series is None.
        self._open: list[str] = []
        self._noise: dict[str, Disturbance] = {}
        self._depth = 0

    def __contains__(self, name: object) -> bool:
        """Tells whether a series has this name."""
        return self._spelling(str(name)) is not None

    def add_draws(self, draws: Draws, place: Place) -> None:
        """Adds the sampled factors and noise, before anything is evaluated.

        Noise reaches every series that names the noisy one.
        """
        for name, factor in draws.factors.items():
            if name in self._defined or name in self._columns.names:
                place["factors"][name].error("a series of this name exists; a factor is a new one")
            self._known[name] = draws.noise[name].on(factor) if name in draws.noise else factor
            self._defined.add(name)
        for name, noise in draws.noise.items():
            if name not in self and self._all_files_read:
                place["noise"][name].error("no such series" + suggestion(name, self._names))
            self._noise[self._spelling(name) or name] = noise

    def evaluate(
        self, place: Place, least: float = -np.inf, varies: Sequence[str] = AXES
    ) -> np.ndarray:
        """Returns the value at `place`. A faulty one is reported, and counts as zero."""
        try:
            with np.errstate(all="ignore"):
                value = self._mean_over_steps(self._value(place))
            if not (np.abs(value) < LARGEST_NUMBER).all():
                raise self._fault(place, f"is too large: numbers must be below {LARGEST_NUMBER:g}")
            for axis, name in enumerate(AXES):
                if name in varies:
                    continue
                if np.ptp(value, axis=axis).any():
                    allowed = " and ".join(varies)
                    raise self._fault(place, f"may vary by {allowed} alone, but varies by {name}")
                value = value.take([0], axis=axis)
            if value.min() < least:
                reached = f", but reaches {value.min():g}" if value.size > 1 else ""
                raise self._fault(place, f"must be at least {least:g}{reached}")
        except _ReportedError:
            return constant(0)
        return value

    def check_series(self) -> None:
        """Reports the faults of series that nothing uses."""
        for name in sorted(self._defined - set(self._known)):
            try:
                with np.errstate(all="ignore"):
                    self._named(name, self._series[name])
            except _ReportedError:
                continue

    def _fault(self, place: Place, message: str, about_axes: bool = False) -> _ReportedError:
        if self.axes.trusted or not about_axes:
            place.error(message)
        return _ReportedError()

    def _value(self, place: Place) -> np.ndarray:
        # Each of nesting and naming is limited, but together they could exhaust the stack.
        if self._depth > 3 * limits.NESTING:
            raise self._fault(place, "is nested too deeply, counting the series that it names")
        self._depth += 1
        try:
            return self._by_form(place)
        finally:
            self._depth -= 1

    def _by_form(self, place: Place) -> np.ndarray:
        node = place.node
        if isinstance(node, Text):
            return self._formula(node, place)
        if isinstance(node, Seq):
            return self._by_step(node, place)
        if not isinstance(node, Map):
            raise self._fault(place, "is empty, and removes nothing")
        for form in node:
            if form not in _FORMS:
                raise self._fault(place[form], "unknown form of value" + suggestion(form, _FORMS))
        if len(node) != 1:
            raise self._fault(
                place, f"must have exactly one of the keys {listed(_FORMS, len(_FORMS))}"
            )
        (form,) = node
        if form == "growth":
            return self._growth(place[form])
        if form in WEATHER_FORMS:
            return self._by_weather(place[form], form)
        if not isinstance(node[form], Map) or not node[form]:
            raise self._fault(place[form], f"must be a map of {form} to value")
        if form in CALENDAR_FORMS:
            return self._by_calendar(place[form], form)
        return self._by_year(place[form]) if form == "year" else self._by_name(place[form], form)

    def _formula(self, text: Text, place: Place) -> np.ndarray:
        marks = text.origin.decimal_marks
        if text in self or is_number(text, marks):
            if warning := self._columns.warning(self._spelling(text) or ""):
                place.warn(warning)
            return self._operand(str(text), text, place)
        try:
            operand = partial(self._operand, text=text, place=place)
            return evaluate_formula(text, self, operand, "," in (marks or ""))
        except FormulaError as error:
            raise self._fault(place, str(error)) from None

    def _operand(self, word: str, text: Text, place: Place) -> np.ndarray:
        marks = text.origin.decimal_marks
        numeric = is_number(word, marks)
        if word in self and (text.quoted or not numeric):
            return self._named(word, place)
        if word in self:
            place.warn(f"{word} is read as a number; quote it to mean the series of that name")
        try:
            return constant(parse_number(word, marks))
        except ValueError as error:
            if numeric or readings(word) or "finite" in str(error):
                raise self._fault(place, str(error)) from None
        if not self._all_files_read:  # the series may well be in the file that was not
            raise _ReportedError
        # The whole text may be a misspelt name that holds a sign.
        hints = [suggestion(each, self._names) for each in (word, text)]
        usual = "; a formula may use + - * /, brackets, min and max"
        usual = usual if re.search(r"[(^]", word) else hints[0]
        hint = next((each for each in hints if "did you mean" in each and "^" not in word), usual)
        raise self._fault(place, f"{quote(word)} is neither a number nor a series{hint}")

    @property
    def _names(self) -> list[str]:
        return sorted({*self._defined, *self._columns.names})

    def _spelling(self, name: str) -> str | None:
        return name if name in self._defined else self._columns.spelling(name)

    def _named(self, written: str, place: Place) -> np.ndarray:
        name = self._spelling(written) or written
        if name not in self._known:
            if name in self._open or len(self._open) > limits.NESTING:
                chain = " -> ".join([*self._open, name][-6:])
                raise self._fault(place, f"these series name each other without end: {chain}")
            self._open.append(name)
            try:
                series = self._read(name)
                self._known[name] = self._noise[name].on(series) if name in self._noise else series
            except _ReportedError:
                self._known[name] = None
            finally:
                self._open.pop()
        if place.key != self._series[name].key:
            self.used |= {name, written}
        if (value := self._known[name]) is None:
            raise _ReportedError
        return value

    def _read(self, name: str) -> np.ndarray:
        if self._columns.spelling(name) != name:
            return self._value(self._series[name])
        column = self._columns.read(name, name in self._defined, self._series.findings)
        if column is None:
            raise _ReportedError
        return column

    def _each(self, places: list[Place]) -> list[np.ndarray]:
        """Evaluates all before failing, so that all their faults are reported."""
        values = []
        for place in places:
            try:
                values.append(self._value(place))
            except _ReportedError:
                continue
        if len(values) < len(places):
            raise _ReportedError
        return values

    def _along(self, axis: int, values: list[np.ndarray]) -> np.ndarray:
        """Joins the values, so that position i along the axis comes from values[i]."""
        axis -= len(AXES)
        slices = [
            value.take([position % value.shape[axis]], axis=axis)
            for position, value in enumerate(values)
        ]
        shape = np.broadcast_shapes(*{each.shape for each in slices})
        return np.concatenate([np.broadcast_to(each, shape) for each in slices], axis=axis)

    def _by_step(self, node: Seq, place: Place) -> np.ndarray:
        if len(node) != self.axes.steps:
            if not self.axes.steps_known:
                raise _ReportedError
            message = f"lists {len(node)} numbers, but time.steps is {self.axes.steps}"
            raise self._fault(place, message, about_axes=True)
        for position, item in enumerate(node):
            if isinstance(item, Seq):
                raise self._fault(place[position], "a list holds one number for each step")
        return self._along(3, self._each([place[position] for position in range(len(node))]))

    def _growth(self, place: Place) -> np.ndarray:
        rate = self._value(place)
        if rate.min() <= -1:
            raise self._fault(place, "must be above -1")
        return (1 + rate) ** (self.axes.years - self.axes.years[0]).reshape(-1, 1, 1, 1)

    def _by_year(self, place: Place) -> np.ndarray:
        assert isinstance(place.node, Map)
        places: dict[int, Place] = {}
        for year in place.node:
            if not (year.isascii() and year.isdigit() and len(year) < 10):
                raise self._fault(place[year], "the key must be a year")
            if int(year) in places:
                raise self._fault(place[year], "this year is given twice")
            places[int(year)] = place[year]
        years = sorted(places)
        if self.axes.trusted and (mismatch := year_mismatch(years, self.axes.years)):
            place.warn(mismatch)
        total, faulty = constant(0), False
        for share, given in zip(year_shares(years, self.axes.years), years, strict=True):
            try:
                total = total + share * self._value(places[given])
            except _ReportedError:
                faulty = True
        if faulty:
            raise _ReportedError
        return total

    def _by_name(self, place: Place, form: str) -> np.ndarray:
        assert isinstance(place.node, Map)
        names = self.axes.scenarios if form == "scenario" else self.axes.periods
        named = {"default", *(() if form == "period" and self.axes.clustered else names)}
        unknown = [name for name in place.node if name not in named]
        for name in unknown:
            hint = suggestion(name, names[:1000]) or f", since the case lists no {form}s"
            if form == "period" and self.axes.clustered:
                hint = ", since time.cluster picks the periods"
            self._fault(place[name], f"no such {form}{hint}", about_axes=True)
        if unknown:
            raise _ReportedError
        missing = [name for name in names if name not in place.node]
        if missing and "default" not in place.node:
            message = f"gives no value for {listed(missing)}, and no default"
            raise self._fault(place, message, about_axes=True)
        given = dict(zip(place.node, self._each([place[name] for name in place.node]), strict=True))
        if len(missing) == len(names):
            return given["default"]
        chosen = [given[name if name in given else "default"] for name in names]
        if form == "scenario":
            chosen = [value for value in chosen for _ in range(self.axes.draws)]
        return self._along(AXES.index(form), chosen)

    def _by_calendar(self, place: Place, form: str) -> np.ndarray:
        """The result has a further first axis, for the pieces of each step."""
        assert isinstance(place.node, Map)
        keys = list(place.node)
        try:
            self.calendar.check_tells(form)
            pieces = self.calendar.pieces
        except NoCalendarError as error:
            if not self._all_files_read:  # The dates may be in the file that was not.
                raise _ReportedError from None
            raise self._fault(place, str(error), about_axes=True) from None
        if form == "weekday" and self.calendar.start.has_other_years:
            place.warn("the data are of several years, and all take the weekdays of the first")
        if (choices := key_of_each_slot(form, place)) is None:
            raise _ReportedError
        slots = {"month": pieces.month, "weekday": pieces.weekday, "hour": pieces.minute // 15}
        chosen, result = choices[slots[form].astype(int)], constant(0)
        for number, value in enumerate(self._each([place[key] for key in keys])):
            result = np.where(chosen == number, value, result)
        return result

    def _mean_over_steps(self, value: np.ndarray) -> np.ndarray:
        """A step whose pieces are all alike keeps their value exactly."""
        if value.ndim == len(AXES):
            return value
        mean = (value * self.calendar.pieces.share).sum(axis=0)
        mean = mean.clip(value.min(axis=0), value.max(axis=0))
        for axis in range(len(AXES)):
            if not np.ptp(mean, axis=axis).any():
                mean = mean.take([0], axis=axis)
        return mean

    def _by_weather(self, place: Place, form: str) -> np.ndarray:
        try:
            value = self.weather_forms.evaluate(form, place, self._value)
        except InputError as error:
            if self._all_files_read or not isinstance(error, NoWeatherError):
                place.findings.add(*error.findings)
            raise _ReportedError from None
        if value is None:
            raise _ReportedError
        return value
