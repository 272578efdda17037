"""No file is ever damaged, and a damaged file is never taken for a result."""

import errno
from pathlib import Path

import pytest
import xarray as xr
from command_line import VILLAGE, run, run_json

from energyplan.results.files import check_writable, read_result, write_result


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("nowhere/out.nc", "its folder does not exist"),
        ("village.yaml/out.nc", "cannot be written"),
        (".", "not a regular file"),
        ("a" * 300 + ".nc", "cannot be written"),
        ("circle.nc", "cannot be written"),
        ("caf\udce9.nc", "not valid UTF-8"),
        ("village.yaml", "not overwritten"),
        ("notes", "not overwritten"),
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_an_unusable_output_fails_before_the_solve(village, monkeypatch, output, message):
    monkeypatch.setattr("energyplan.methods.solve.solve_under", lambda *_: pytest.fail("solved"))
    Path("notes").write_text("a week of work")
    Path("circle.nc").symlink_to("circle.nc")
    status, facts = run_json("solve", village, "-o", output)
    assert status == 2
    assert message in facts["errors"][0]
    assert (village.read_text(), Path("notes").read_text()) == (VILLAGE, "a week of work")


def test_a_result_may_be_replaced_whatever_its_name(solved_village, tmp_path):
    (tmp_path / "result").write_bytes(solved_village.read_bytes())
    check_writable(tmp_path / "result")


def test_a_failed_write_keeps_the_earlier_file(solved_village, tmp_path, monkeypatch):
    def fill_the_disk(_, file, **__):
        file.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    output = tmp_path / "out.nc"
    output.write_text("earlier")
    monkeypatch.setattr(xr.Dataset, "to_netcdf", fill_the_disk)
    with pytest.raises(OSError, match=r"out\.nc: could not be written: No space"):
        write_result(read_result(solved_village), output)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_result_survives_writing_through_a_link(solved_village, tmp_path):
    result = read_result(solved_village)
    (tmp_path / "latest.nc").symlink_to("run.nc")
    write_result(result, tmp_path / "latest.nc")
    xr.testing.assert_identical(read_result(tmp_path / "run.nc"), result)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda result: result.drop_vars("shed"), "it lacks shed"),
        (lambda result: result.isel(step=[0]), "it lacks a step axis of 2"),
        (lambda result: result.assign_attrs(energyplan_format=2), "made by a newer energyplan"),
        (lambda result: xr.Dataset({"rain": 1.0}), "is not a result of energyplan"),
    ],
)
def test_a_changed_file_is_bad_input(solved_village, tmp_path, change, message):
    change(xr.load_dataset(solved_village)).to_netcdf(tmp_path / "changed.nc")
    ran = run("show", tmp_path / "changed.nc")
    assert ran.exit_code == 2
    assert message in ran.stderr


def test_a_file_cut_short_is_bad_input(solved_village, tmp_path):
    (tmp_path / "short.nc").write_bytes(solved_village.read_bytes()[:20_000])
    assert run("verify", tmp_path / "short.nc").exit_code == 2
