"""The statements after a MATPOWER file's tables, against MATLAB's rules applied by hand."""

import math

import pytest
from foreign_files import TRIANGLE, solved

from energyplan import InputError
from energyplan.case.findings import Findings
from energyplan.importers.matpower.statements import read_fields

# The cheap generator's power reaches bus 2 by two branches, in kW and ohms.
FEEDER = """\
function mpc = feeder
mpc.version = '2';
mpc.baseMVA = 50/3;
mpc.bus = [1 3 0 0 0 0 1 1 0 20/2; 2 1 5000 0 0 0 1 1 0 10];
mpc.gen = [1 0 0 0 0 1 100 1 9 0; 2 0 0 0 0 1 100 1 9 0];
mpc.branch = [1 2 0 2 0 0 0 0 0 0 1 -360 0.02*180/pi; 1 2 0 4 0 0 0 0 0 0 1 0 0];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 50 0];
[~, ~, ~, ~, NUMBER, KIND, P, Q, G, B, AREA, ...
    VM, VA, KV] = idx_bus;
define_constants
volts = mpc.bus(1, KV) * 1e3;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R, BR_X]) / (volts^2 / (mpc.baseMVA * 1e6));
share = 0.8;
mpc.bus(:, Q) = mpc.bus(:, P) * sin(acos(share));
mpc.bus(:, P:Q) = mpc.bus(:, P:Q) .* share ./ 1e3;
"""


def written(tmp_path, text):
    path = tmp_path / "grid.m"
    path.write_text(text, encoding="utf-8")
    return path


def fields(tmp_path, statements):
    found = read_fields(written(tmp_path, TRIANGLE + statements), Findings())
    return {name: field.rows for name, field in found.items()}


def test_a_feeder_in_kilowatts_and_ohms(tmp_path):
    imported, result = solved(written(tmp_path, FEEDER), "matpower")
    # 0.02 rad × (10 kV)² / 2 Ω = 1 MW, and half as much beside it. The load is 4 MW.
    assert float(result.objective) == pytest.approx(1.5 * 10 + 2.5 * 50)
    assert not imported.warnings


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("50 / 4", 12.5),
        ("-2^2", -4),
        ("2^3^2", 64),
        ("2^-1 * 3", 1.5),
        ("8 / 4 / 2", 1),
        ("8 - 4 - 2 * -1", 6),
        ("1./4 + 2.^2 + 1.e1 + .5d1", 19.25),
        ("12/sqrt(3)", 4 * math.sqrt(3)),
        ("mpc.bus(end, 3) + mpc.bus(end - 1, 1)", 87),
        ("[(1+2)*4]", 12),
    ],
)
def test_arithmetic_follows_matlab(tmp_path, text, value):
    assert fields(tmp_path, f"mpc.baseMVA = {text};")["baseMVA"] == [[pytest.approx(value)]]


def test_a_sign_after_a_space_begins_a_new_cell(tmp_path):
    assert fields(tmp_path, "mpc.x = [3 -1 3-1 +2];")["x"] == [[3, -1, 2, 2]]


def test_statements_apply_in_order_and_to_copies(tmp_path):
    found = fields(
        tmp_path,
        "k = 2; old = mpc.gen; mpc.gen(1,9) = k; k = 5; mpc.gen(:, 10) = old(:, 9) / k;"
        " old(2, 9) = 0;\nreturn\nmpc.gen(:, 9) = 0;",
    )
    assert [row[8:] for row in found["gen"]] == [[2, 40], [200, 40]]
    assert not {"k", "old"} & set(found)


def test_columns_are_numbered_by_the_order_of_the_names(tmp_path):
    names = ", ".join(["~"] * 17)  # the angle limits are columns 12 and 13, but come 18th and 19th
    found = fields(tmp_path, f"[{names}, LOW] = idx_brch; mpc.branch(2, LOW) = -30;")
    assert found["branch"][1][11:] == [-30, 360]


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ("mpc.bus(:, PD) = 0;", "'PD' has no known value.*define_constants"),
        ("if 0, mpc.bus(:, 3) = 0; end", "not an assignment"),
        ("for k = 1:3, mpc.bus(k, 3) = 0; end", "'for' is not a table"),
        ("mpc = ext2int(mpc);", "replaces the whole case"),
        ("mpc.bus(2, :) = [];", "'\\[' is not understood"),
        ("mpc.bus(4, 3) = 1;", "from 1 to 3"),
        ("mpc.bus(1.5, 3) = 1;", "from 1 to 3"),
        ("mpc.bus(1:1e12, 3) = 1;", "from 1 to 3"),
        ("mpc.bus(1:2:3, 3) = 1;", "':' is not understood"),
        ("mpc.bus(:, [4 -1]) = 1;", "'-' is not understood"),
        ("mpc.bus(:, [3 3]) = 1;", "twice"),
        ("mpc.bus(3) = 1;", "is not understood"),
        ("mpc.bus(mpc.bus(:, 1) == 1, 3) = 0;", "is not understood"),
        ("mpc.bus(:, 3) *= 2;", "'\\*' is not understood"),
        ("mpc.bus(:, 3) = mpc.bus(:, 3)';", "is not understood"),
        ("mpc.bus(:, 3) = mpc.bus(:, 3) * mpc.bus(:, 3);", "matrix algebra"),
        ("mpc.bus(:, 3) = 1 / mpc.bus(:, 1);", "matrix algebra"),
        ("mpc.bus(:, 3) = mpc.gen(:, 9);", "differ in size"),
        ("mpc.bus(:, 3) = mpc.bus(:, 3) / 0;", "not a finite, real number"),
        ("mpc.baseMVA = sqrt(-4);", "not a finite, real number"),
        ("mpc.baseMVA = 2^-1^2;", "needs brackets"),
        ("mpc.baseMVA = 2i;", "'2i' is not understood"),
        ("mpc.baseMVA = 0,5;", "',' is not understood"),
        ("mpc.baseMVA = mpc.version * 2;", "not a table of numbers"),
        ("mpc.baseMVA = rand(1);", "'rand' has no known value"),
        ("[a, b] = size(mpc.bus);", "idx_bus"),
        ("[mpc] = idx_bus;", "idx_bus"),
        ("mpc.baseMVA = " + "(" * 90 + "1" + ")" * 90, "too long"),
        ("mpc.x = [50 / 3];", "without spaces"),
    ],
)
def test_what_is_not_understood_is_refused_at_its_line(tmp_path, statement, reason):
    with pytest.raises(InputError, match=f"grid.m, line 22.*{reason}.*savecase"):
        fields(tmp_path, statement)


def test_a_negative_reactance_with_a_phase_shift(tmp_path):
    branches = f"1 2 0 0.1 0 3 0 0 0 0 1 0 0; 1 2 0 -0.2 0 0 0 0 0 {math.degrees(0.001)} 1 0 0"
    text = f"{FEEDER}mpc.baseMVA = 100; mpc.branch = [{branches}];"
    # 3 MW on the first is an angle of 0.003, so the second carries (0.003 − 0.001) × 100 / −0.2.
    _, result = solved(written(tmp_path, text), "matpower")
    assert float(result.objective) == pytest.approx((3 - 1) * 10 + 2 * 50)
