"""Random input is read rightly or refused, and never crashes. FUZZ_ROUNDS makes the run longer."""

import os
import random
from contextlib import suppress

import numpy as np
import pytest
import random_inputs as inputs

from energyplan.case.data.checks import data_warnings
from energyplan.case.data.columns import Column, FileColumns
from energyplan.case.data.files import Labels, index_rows
from energyplan.case.data.layout import read_layout
from energyplan.case.data.series import read_series
from energyplan.case.data.settings import FileSettings
from energyplan.case.findings import Findings, InputError, Place
from energyplan.case.io.tree import Origin
from energyplan.case.io.yaml_text import parse_yaml
from energyplan.case.time.axes import Axes, Time
from energyplan.case.time.calendar import Calendar, Start
from energyplan.case.values import Values

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 200))
AXES = Axes(np.array(inputs.YEARS), inputs.SCENARIOS, inputs.PERIODS, inputs.STEPS)
CALENDAR = Calendar(
    Start(np.zeros(1), "daily"),
    np.ones(len(inputs.PERIODS)),
    np.zeros(0),
    inputs.STEPS,
    1,
    np.zeros_like,
)
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]

pytestmark = pytest.mark.filterwarnings("error")


def evaluated(text):
    findings, origin = Findings(), Origin("value")
    place = Place(findings, parse_yaml(text, origin, findings), origin, "cost")
    series = Place(findings, None, origin, "series")
    columns = FileColumns([Column("ramp", origin, lambda: inputs.RAMP)])
    found = Values(AXES, columns, series, True, CALENDAR).evaluate(place)
    findings.raise_errors()
    return np.broadcast_to(found, inputs.SHAPE)


def read(path, content):
    """The series x, and whether a warning came with it."""
    path.write_bytes(content)
    findings, words = Findings(), {"x", *inputs.PERIODS}
    settings, labels = FileSettings(file=""), Labels([1], [], inputs.PERIODS)
    file = index_rows(read_layout(path, settings, words, findings), settings, labels, findings)
    findings.warnings += data_warnings(file, Time(), words, labels)
    if "x" not in file.table.columns:
        raise InputError("no such series")
    found = read_series(file, "x", AXES, findings)
    findings.raise_errors()
    return found[0, 0], bool(findings.warnings)


def test_values():
    draw, refused = random.Random(ROUNDS), 0
    for _ in range(ROUNDS):
        text, truth = inputs.value(draw)
        assert np.allclose(evaluated(text), truth, rtol=1e-9), text
        for _ in range(3):
            try:
                assert np.isfinite(evaluated(inputs.damaged(draw, text))).all()
            except InputError:
                refused += 1
    assert ROUNDS < refused < 3 * ROUNDS


def test_tables(tmp_path):
    draw, path, plain = random.Random(ROUNDS), tmp_path / "data.csv", 0
    for _ in range(ROUNDS):
        (text, truth), encoding = inputs.table(draw), draw.choice(ENCODINGS)
        try:
            found, warned = read(path, text.encode(encoding))
            assert warned or found.tolist() == truth.tolist(), text
            plain += not warned
        except InputError as error:
            assert "which mark is its decimal one" in str(error), text
        errors = "replace" if encoding == "cp1252" else "surrogatepass"
        with suppress(InputError):
            found, _ = read(path, inputs.damaged(draw, text).encode(encoding, errors))
            assert np.isfinite(found).all()
    assert plain > 0.9 * ROUNDS
