"""Reads the files under `data` and `weather`, and lines them up."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from energyplan.case.data.alignment import Alignment, line_up
from energyplan.case.data.checks import data_warnings
from energyplan.case.data.files import DataFile, Labels, index_rows
from energyplan.case.data.layout import Layout, read_layout
from energyplan.case.data.settings import FileSettings
from energyplan.case.entries import Document
from energyplan.case.findings import Finding, InputError, Place
from energyplan.case.forms.checked_keys import checked_keys
from energyplan.case.io.document import named_by, path_of
from energyplan.case.io.timestamps import HOUR
from energyplan.case.io.tree import Map, Text, as_list, words
from energyplan.case.time.axes import year_mismatch
from energyplan.case.weather.files import read_weather
from energyplan.case.weather.record import Weather


@dataclass(frozen=True)
class Inputs:
    alignment: Alignment
    weather: Weather | None
    is_complete: bool  # If not, some file has a fault, and the names of its series are unknown.


def read_inputs(document: Document, labels: Labels, trusted: bool) -> Inputs:
    """Without `trusted` labels, a file that does not fit them proves nothing."""
    root, time = document.root, document.spec.time
    assert root.node is not None
    places = [root["data"][each] for each in range(len(as_list(root["data"].node)))]
    used = words(root.node, keys=False) if places else set()
    files = []
    for place in places:
        try:
            with _without_collecting_garbage():
                if found := _layout(place, used):
                    files.append(_indexed(*found, document, labels))
        except InputError as error:
            root.findings.add(*(error.findings if trusted else ()))
    weather = _weather(root["weather"]) if document.spec.weather else None
    offset = round(weather.local_offset * HOUR) if weather else None
    try:
        alignment = line_up(files, time, root["time"], offset)
    except InputError as error:
        root.findings.add(*error.findings)
        alignment = line_up([], time, root["time"], offset)
    for file in alignment.files:
        root.findings.warnings += data_warnings(file, time, used, labels)
    has_all = len(alignment.files) == len(places) and document.is_intact("weather")
    return Inputs(alignment, weather, has_all and bool(weather or not document.spec.weather))


@contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """Python would scan the rows of a long file again and again, for a third of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _layout(place: Place, used: set[str]) -> tuple[Layout, FileSettings] | None:
    settings: FileSettings | None = FileSettings.model_construct(file="")
    if isinstance(place.node, Map):
        settings, place = checked_keys(place, FileSettings), place["file"]
    if settings is None:
        return None
    if not isinstance(place.node, Text):
        place.error("must be the path of a CSV file or a workbook")
        return None
    try:
        return read_layout(path_of(place.node), settings, used, place.findings), settings
    except InputError as error:
        place.findings.add(*named_by(place, error))
        return None


def _indexed(
    layout: Layout, settings: FileSettings, document: Document, labels: Labels
) -> DataFile:
    table, time, findings = layout.table, document.spec.time, document.root.findings
    if time.cluster and (column := table.find("period")):
        message = "cannot be given with time.cluster, which picks the periods"
        raise InputError(Finding(message, table.origin(column=column)))
    file = index_rows(layout, settings, labels, findings)
    years = file.years or []
    if len(years) > 1 and (mismatch := year_mismatch(years, np.unique(time.years))):
        findings.warnings.append(Finding(mismatch, table.origin()))
    return file


def _weather(place: Place) -> Weather | None:
    assert isinstance(place.node, Text)
    try:
        return read_weather(path_of(place.node), place.findings)
    except InputError as error:
        place.findings.add(*named_by(place, error))
        return None
