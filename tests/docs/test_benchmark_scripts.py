"""The benchmark and its generated case keep working."""

import shlex

import benchmark
import pytest
from generated_case import write_case

import energyplan


def files_of(case):
    return {path.name: path.read_bytes() for path in case.parent.iterdir()}


def test_the_seed_alone_decides_a_generated_case(tmp_path):
    first, again, other = (
        files_of(write_case(tmp_path / name, 5, 6, seed))
        for name, seed in (("first", 1), ("again", 1), ("other", 2))
    )
    assert first == again != other


def test_a_generated_case_is_valid_and_meshed(tmp_path):
    case = energyplan.load(write_case(tmp_path, nodes=9, steps=6))

    assert not case.warnings
    assert (case.nodes.sizes["node"], case.lines.sizes["line"]) == (9, 12)
    assert case.time.sizes["step"] == 6


def test_every_benchmarked_case_exists():
    for command in (benchmark.COMMANDS | benchmark.LONG_COMMANDS).values():
        for word in shlex.split(command):
            assert not word.endswith(".yaml") or (benchmark.ROOT / word).is_file()


def test_the_benchmark_runs_only_what_is_named(capsys):
    assert benchmark.main(["help"]) == 0

    _header, _rule, row = capsys.readouterr().out.strip().splitlines()
    assert row.startswith("| help | `--help` |")


def test_the_benchmark_refuses_an_unknown_name():
    with pytest.raises(SystemExit, match="2"):
        benchmark.main(["garvre"])
