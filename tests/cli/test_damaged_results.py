"""A damaged result is refused by every reader, whether or not it has a checksum."""

import lzma
import random
import signal
import subprocess
from pathlib import Path

import netCDF4
import pytest
import xarray as xr
from command_line import run, run_json

from energyplan import InputError, read_result

KEPT = Path(__file__).parents[1] / "promises" / "kept" / "deterministic.nc.xz"


@pytest.fixture
def released():
    """The bytes of a result without a checksum."""
    return lzma.decompress(KEPT.read_bytes())


def saved(tmp_path, data):
    (tmp_path / "result.nc").write_bytes(data)
    return tmp_path / "result.nc"


def zeroed(data, start, length):
    return data[:start] + bytes(len(data[start : start + length])) + data[start + length :]


def flipped(data, at, bit=0):
    return data[:at] + bytes([data[at] ^ 1 << bit]) + data[at + 1 :]


def test_no_changed_byte_goes_unnoticed(solved_village, tmp_path):
    data, dice = solved_village.read_bytes(), random.Random(0)
    places = [*range(60), *dice.sample(range(len(data)), 60), *range(len(data) - 60, len(data))]
    damaged = [flipped(data, at, at % 8) for at in places]
    damaged += [zeroed(data, start, 4096) for start in range(4096, len(data), 4096)]
    damaged += [zeroed(data, len(data) - 512, 512), data[:-1]]
    for each in set(damaged) - {data}:
        with pytest.raises(InputError, match="damaged"):
            read_result(saved(tmp_path, each))


@pytest.mark.parametrize(
    "words",
    ["verify X", "show X", "report X", "export X", "diff X X", "solve village.yaml --plan X"],
)
def test_every_reader_says_so(village, solved_village, tmp_path, words):
    file = saved(tmp_path, flipped(solved_village.read_bytes(), 30_000))
    ran = run(*words.replace("X", file.name).split())
    assert (ran.exit_code, "damaged" in ran.stderr) == (2, True)


def test_a_file_on_which_hdf5_would_loop_is_refused(released, tmp_path):
    """HDF5 walks a heap by the sizes of its objects, so at a size of 0 it stays in one place."""
    file = saved(tmp_path, zeroed(released, released.index(b"GCOL") + 512, 512))
    with pytest.raises(InputError, match="damaged"):
        read_result(file)


def test_a_garbled_text_is_refused_without_a_checksum(released, tmp_path):
    with pytest.raises(InputError, match="damaged"):
        read_result(saved(tmp_path, released.replace(b'"currency"', b'"currencx"')))


def test_ctrl_c_ends_the_trial_reading(released, tmp_path, monkeypatch):
    trials = []

    def interrupt(trial, *_, **__):
        trials.append(trial)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(subprocess.Popen, "communicate", interrupt)
    assert run("show", saved(tmp_path, released)).exit_code == 130
    assert trials[0].wait() != 0


def test_a_result_with_a_checksum_needs_no_trial(solved_village, monkeypatch):
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: pytest.fail("a process was started"))
    assert read_result(solved_village).status == "optimal"


def test_an_edit_in_place_is_not_damage(solved_village, tmp_path):
    file = saved(tmp_path, solved_village.read_bytes())
    with netCDF4.Dataset(file, "a") as stored:
        stored["objective"].assignValue(1)
    assert run("verify", file).exit_code == 1


def test_verify_refuses_an_unknown_status(solved_village, tmp_path):
    xr.load_dataset(solved_village).assign_attrs(status="Optimal").to_netcdf(tmp_path / "x.nc")
    status, facts = run_json("verify", tmp_path / "x.nc")
    assert (status, facts["status"]) == (1, "failed")
    assert "the status is 'Optimal'" in facts["faults"][0]


def test_verify_says_what_it_cannot_check(solved_village):
    assert "cannot check the proof" in run("verify", solved_village).stdout
    assert "cannot check the proof" in run("verify", solved_village, "--json").stderr
