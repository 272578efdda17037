"""Standard output or error may be a closed pipe, or a file on a full disk."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from energyplan.cli.app import app
from energyplan.results.files import read_result


class Full(io.StringIO):
    def write(self, text):
        raise OSError(errno.ENOSPC, "No space left on device")


def status_of(*arguments):
    return typer.main.get_command(app).main(list(map(str, arguments)), standalone_mode=False)


@pytest.fixture
def solve(village, solved_village, monkeypatch):
    result = read_result(solved_village)
    monkeypatch.setattr("energyplan.methods.solve.solve_under", lambda *_: result)
    return ["solve", village, "--set", "time.periods.day=1"]  # which gets a warning


@pytest.mark.parametrize(("stream", "flags"), [(Full(), []), (Full(), ["--json"]), (None, [])])
def test_an_answer_that_cannot_be_printed_is_still_written(
    solve, stream, flags, capsys, monkeypatch
):
    with monkeypatch.context() as patched:
        patched.setattr(sys, "stdout", stream)
        assert status_of(*solve, *flags) == 1
    told = capsys.readouterr().err
    assert "Written to village.nc\nerror: the answer could not be printed" in told
    assert Path("village.nc").exists()


@pytest.mark.parametrize("stream", [Full(), None])
def test_a_lost_log_stops_nothing(solve, stream, capsys, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(sys, "stderr", stream)
        assert status_of(*solve, "--json") == 0
    assert capsys.readouterr().out.startswith('{"status": "optimal"')
    assert Path("village.nc").exists()


def test_a_closed_pipe_gives_one_line_and_no_complaint_from_python():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        command = [sys.executable, "-m", "energyplan", "schema"]
        ran = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE, text=True)
    assert ran.returncode == 1
    (line,) = ran.stderr.splitlines()
    assert line.startswith("error: the answer could not be printed")
