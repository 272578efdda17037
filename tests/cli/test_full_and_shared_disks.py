"""A full disk, a read-only folder and two runs at once get a clear message, and lose nothing."""

import errno
import io
import json
import os
import shutil
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from command_line import OPTIMUM, run, run_json
from importers.foreign_files import TRIANGLE

from energyplan.cli.saving import save_by_asking
from energyplan.results.claims import claiming
from energyplan.results.files import read_result
from energyplan.studies.sweep.orders import Reply

resource = pytest.importorskip("resource")

WRITERS = {
    "solve": "solve village.yaml -o out/village.nc",
    "sweep": "sweep village.yaml --vary sources.grid.cost=20,50 -o out",
    "report": "report earlier.nc -o out/village.html",
    "export": "export earlier.nc -o out",
    "init": "init out/new/site",
    "import": "import grid.m -o out/new/site",
}


@pytest.fixture(scope="module")
def result(solved_village):
    return read_result(solved_village)


@pytest.fixture(autouse=True)
def folders(village, result, monkeypatch):
    """With earlier work in `out`, and a home and a temporary folder of the test's own."""
    for name in ("out", "home", "temporary"):
        Path(name).mkdir()
    for name in ("village.nc", "village.html"):
        Path("out", name).write_text("earlier")
    Path("grid.m").write_text(TRIANGLE)
    Path("earlier.nc").touch()
    monkeypatch.setenv("HOME", str(village.with_name("home")))
    monkeypatch.setattr(tempfile, "tempdir", str(village.with_name("temporary")))
    solving_gives(monkeypatch, lambda: pytest.fail("solved"))
    # This comes last, or the modules that `solving_gives` imports would keep the stand-in.
    monkeypatch.setattr("energyplan.results.files.read_result", lambda _: result)


def solving_gives(monkeypatch, make):
    def in_this_process(orders, *_):
        return ((key, Reply("optimal", make())) for key in orders)

    monkeypatch.setattr("energyplan.methods.solve.solve_under", lambda *_: make())
    monkeypatch.setattr("energyplan.studies.sweep.study.solve_in_processes", in_this_process)


def everything():
    return {each: each.is_file() and each.read_bytes() for each in Path().rglob("*")}


@contextmanager
def room_for(size):
    """No file can grow beyond this, which netCDF notices as it does a full disk."""
    before, no_bytecode = resource.getrlimit(resource.RLIMIT_FSIZE), sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # Python would keep a compiled module that was cut short
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        sys.dont_write_bytecode = no_bytecode


@pytest.mark.parametrize("command", WRITERS)
def test_a_full_disk_is_found_before_the_work_and_changes_nothing(command):
    before = everything()
    with room_for(40):
        status, facts = run_json(*WRITERS[command].split())
    assert (status, facts["status"]) == (1, "failed")
    assert facts["errors"][0].endswith(f"could not be written: {os.strerror(errno.EFBIG)}")
    assert everything() == before


@pytest.mark.parametrize("command", WRITERS)
def test_a_read_only_folder_is_bad_input(command, monkeypatch):
    """Played, since no mode stops the root user."""
    before, opened = everything(), Path.open

    def open_unless_in_out(path, mode="r", *arguments, **options):
        if mode[0] != "r" and Path("out").resolve() in path.resolve().parents:
            raise PermissionError(errno.EACCES, "Permission denied")
        return opened(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", open_unless_in_out)
    status, facts = run_json(*WRITERS[command].split())
    assert status == 2
    assert facts["errors"][0].startswith("out")
    assert facts["errors"][0].endswith("cannot be written: Permission denied")
    assert everything() == before


@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("solve", "village.nc"),
        ("sweep", "sweep.nc"),
        ("report", "village.html"),
        ("export", "contents.csv"),
    ],
)
def test_a_second_run_with_the_same_output_is_refused(command, file):
    before = everything()
    with claiming(Path("out", file)):
        status, facts = run_json(*WRITERS[command].split())
    assert status == 2
    assert "another run is writing to it" in facts["errors"][0]
    assert everything() == before


def test_the_mark_of_a_killed_run_stops_no_other():
    Path("out/.village.nc.lock").touch()
    with claiming(Path("out/village.nc")):
        pass
    assert not Path("out/.village.nc.lock").exists()


def test_a_result_goes_to_the_home_folder_if_its_own_is_gone(result, monkeypatch):
    solving_gives(monkeypatch, lambda: shutil.rmtree("out") or result)
    ran = run(*WRITERS["solve"].split())
    (rescued,) = Path.home().iterdir()
    assert ran.exit_code == 1
    assert f"the result is saved as {rescued}" in ran.stderr
    assert float(read_result(rescued).objective) == pytest.approx(OPTIMUM)


@pytest.mark.parametrize("command", ["solve", "sweep"])
def test_a_disk_that_fills_during_the_work_still_gives_an_answer(command, result, monkeypatch):
    before = everything()
    with ExitStack() as later:
        solving_gives(monkeypatch, lambda: later.enter_context(room_for(40)) or result)
        ran = run(*WRITERS[command].split(), "--json")
    facts = json.loads(ran.stdout)
    assert (ran.exit_code, facts["status"]) == (1, "failed")
    assert f"could not be written: {os.strerror(errno.EFBIG)}" in facts["errors"][0]
    if command == "solve":
        assert facts["capacity"] == {"pv": [pytest.approx(2)]}
    else:
        assert [each["status"] for each in facts["runs"]] == ["failed", "unfinished"]
    assert everything() == before


def test_a_user_at_the_terminal_may_name_another_place(result, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("\nout/village.nc\n~/kept.nc\n"))
    saved = save_by_asking(result, Path("gone/village.nc"), OSError("full"))
    assert saved == Path.home() / "kept.nc"
    assert saved.stat().st_size and Path("out/village.nc").read_text() == "earlier"
    assert save_by_asking(result, Path("gone/village.nc"), OSError("full")) is None
