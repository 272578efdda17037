"""Columns 12 and 13 of a branch are flows in format 1, and angle limits in format 2.

80 MW cost 10 over the branch and 50 beside it. A limit of 1 degree lets 1000 × π / 180 MW through.
"""

import math

import pytest
from foreign_files import solved

FREE, LIMITED = 800, 4000 - 40 * 1000 * math.radians(1)
VARIABLES = "function [baseMVA, bus, gen, branch, areas, gencost] = grid"
STRUCT = "function mpc = grid"


def grid(head, gen_columns, branch_columns):
    more = " 0" * (gen_columns - 10)
    branch = [1, 2, 0, 0.1, 0, 250, 250, 250, 0, 0, 1, -2, 1, 2, -1, 0, 0][:branch_columns]
    tables = [
        "baseMVA = 100",
        "bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 80 0 0 0 1 1 0 230 1 1.1 0.9]",
        f"gen = [1 0 0 0 0 1 100 1 200 0{more}; 2 0 0 0 0 1 100 1 200 0{more}]",
        f"branch = {branch}",
        "gencost = [2 0 0 2 10 0; 2 0 0 2 50 0]",
    ]
    owner = "mpc." if head.startswith(STRUCT) else ""
    return "\n".join([head, *(f"{owner}{table};" for table in tables)])


@pytest.mark.parametrize(
    ("text", "cost", "warned"),
    [
        (grid(VARIABLES, 10, 15), FREE, False),
        (grid("", 14, 17), FREE, False),
        (grid(STRUCT, 14, 17), FREE, False),
        (grid(f"{STRUCT}\nmpc.version = '1';", 10, 15), FREE, False),
        (grid(VARIABLES, 10, 15).replace("gencost", "prices"), FREE, False),
        (grid(STRUCT, 10, 13), FREE, True),
        (grid(VARIABLES, 21, 17), FREE, True),
        (grid(STRUCT, 21, 17), LIMITED, False),
        (grid(f"{STRUCT}\nmpc.version = '2';", 10, 13), LIMITED, False),
    ],
    ids=range(9),
)
def test_the_format_is_told_as_matpower_tells_it(tmp_path, text, cost, warned):
    (tmp_path / "grid.m").write_text(text)
    imported, result = solved(tmp_path / "grid.m", "matpower")
    assert float(result.objective) == pytest.approx(cost)
    assert any("read as format 1" in each for each in imported.warnings) == warned
