"""MATPOWER files against optima worked out on paper, and the reader against damaged files."""

import math
import os
import random
import re

import pytest
from foreign_files import TRIANGLE, solved

from energyplan import InputError
from energyplan.importers.case_text import case_texts
from energyplan.importers.importing import read_draft

SHIFT, ANGLE = math.degrees(0.02), math.degrees(0.025)
# Islands, each with its load at the even bus, a cheap generator at the odd one and a dear one.
ISLANDS = f"""\
version = '2';
baseMVA = 200;
bus = [1 3 100 0 0 0 1; 3 1 0 0 0 0 1; 4 1 100 0 0 0 1; 5 1 0 0 0 0 1; 6 1 100 0 0 0 1
       7 1 0 0 0 0 1; 8 1 100 0 0 0 1; 9 1 0 0 0 0 1; 11 1 0 0 0 0 1; 12 1 50 0 0 0 1
       13 1 0 0 0 0 1; 99 4 500 0 0 0 1];
gen = [1 0 0 0 0 1 100 1 100 10;  1 0 0 0 0 1 100 1 100 0;  1 0 0 0 0 1 100 0 100 0
       3 0 0 0 0 1 100 1 Inf 0;   4 0 0 0 0 1 100 1 100 0
       5 0 0 0 0 1 100 1 100 0;   6 0 0 0 0 1 100 1 100 0
       7 0 0 0 0 1 100 1 100 0;   8 0 0 0 0 1 100 1 100 0
       11 0 0 0 0 1 100 1 100 0;  12 0 0 0 0 1 100 1 100 0
       13 0 0 0 0 1 100 1 100 0;  13 0 0 0 0 1 100 1 0 -30];
gencost = [2 0 0 3 0.1 2 5;  1 0 0 3 0 0 20 100 40 400;  2 0 0 1 999
           2 0 0 2 1 0;  2 0 0 2 10 0;  2 0 0 2 1 0;  2 0 0 2 10 0;  2 0 0 2 1 0;  2 0 0 2 10 0
           2 0 0 2 1 0;  2 0 0 2 10 0;  2 0 0 2 1 0;  2 0 0 2 4 0];
branch = [3 4 0 0.1 0 50 0 0 0 0 1 0 0;  3 4 0 0.1 0 50 0 0 0 {SHIFT} 1 0 0
          3 4 0 0.1 0 50 0 0 0 0 0 0 0
          6 5 0 0.1 0 90 0 0 0 0 1 {-ANGLE} 30
          7 8 0 0.1 0 30 0 0 0 0 1 0 0
          7 9 0 0.3 0 0 0 0 0 0 1 0 0;  9 8 0 -0.2 0 0 0 0 0 0 1 0 0];
dcline = [11 12 1 0 0 0 0 1 1 0 40 0 0 0 0 2 0.25];
"""


def written(tmp_path, text):
    path = tmp_path / "grid.m"
    path.write_text(text, encoding="utf-8")
    return path


def tables(tmp_path, text):
    return case_texts(read_draft(written(tmp_path, text)))


def test_pglib_counts_resistance_and_no_taps(tmp_path):
    """The direct way is 0.1 + 0.1² / 0.1, as long as the other, so twice its 30 MW get through."""
    imported, result = solved(written(tmp_path, TRIANGLE))
    assert float(result.objective) == pytest.approx(7 + 60 * 10 + 30 * 50)
    assert imported.warnings[0].startswith("branch '2': TAP and SHIFT are ignored")


def test_matpower_counts_taps_and_no_resistance(tmp_path):
    lines = read_draft(written(tmp_path, TRIANGLE), "matpower").sections["lines"]
    assert [line["reactance"] for line in lines.values()] == [0.1, 0.2, 0.1]


def test_costs_shifts_angles_capacitors_and_dc_lines(tmp_path):
    imported, result = solved(written(tmp_path, ISLANDS), "matpower")
    # Both have a marginal cost of 15 when the first gives 65 MW.
    curves = 0.1 * 65**2 + 2 * 65 + 5 + 100 + 15 * 15
    shifted = 60 + 40 * 10  # 0.02 × 200 / 0.1 = 40 MW less go through the second branch
    angle = 50 + 50 * 10  # 0.025 × 200 / 0.1
    capacitor = 60 + 40 * 10  # 0.3 − 0.2 carries as much as the 0.1 beside it
    direct = 40 + (50 - 28) * 10  # of 40 MW, 2 and a quarter are lost
    bid = 30 * (1 - 4)
    exact = curves + shifted + angle + capacitor + direct + bid
    bound = float(re.search(r"by up to (\S+) an hour", imported.warnings[-1])[1])
    assert exact - 1e-6 <= float(result.objective) <= exact + bound < exact + 0.05
    assert "bus '99': is isolated" in imported.warnings[0]
    assert "generators out of service: 3" in imported.left_out


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        (";\n    ", "\n"),
        ("1 3 0 0 ", "1, 3, ... goes on\n 0, 0,"),
        ("mpc", "grid"),
        ("= 100;", "= [1d2];  % isn't ] the end"),
        ("mpc.gen = [", "%{\nmpc.gen = [1];\n%}\nmpc.gen = ["),
    ],
)
def test_other_spellings_give_the_same_case(tmp_path, old, new):
    assert old in TRIANGLE
    assert tables(tmp_path, TRIANGLE.replace(old, new)) == tables(tmp_path, TRIANGLE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "mpc.gen =",
            "mpc = scale_load(2, mpc);\nmpc.gen =",
            "line 9.*is code.*savecase",
        ),
        ("];\nmpc.gen =", "] * 2;\nmpc.gen =", "line 8.*not a plain value"),
        ("];\nmpc.gen =", "]';\nmpc.gen =", "line 8.*not a plain value"),
        ("3 1 85", "3 1 90 - 5", "line 7.*'-': is not a number"),
        ("3 1 85", "3 1 85 5", "line 7.*has 14 columns, but its first row has 13"),
        ("3 1 85", "3 1 NaN", "line 7.*PD"),
        ("3 1 85", "2 1 85", "line 7.*BUS_I"),
        ("2 3 0 0.1", "2 4 0 0.1", "line 15.*T_BUS = '4': no such bus"),
        ("1 200 0;\n]", "1 200 300;\n]", "line 11.*PMIN"),
        ("    2 0 0 2 50 0;\n", "", "has 1 rows, but gen has 2"),
        ("2 0 0 2 50", "2 0 0 2 50,5", "line 20: '50,5': would be two numbers"),
        ("2 0 0 2 50", "2 0 0 3 50", "line 20.*NCOST"),
        ("50 0;\n];", "50", "line 18.*never closed"),
        ("mpc.version", "mpc.A = [1 1];\nmpc.version", "user-defined constraints"),
        ("mpc.branch", "mpc.brunch", "it has no branch"),
    ],
)
def test_a_faulty_file_is_explained(tmp_path, old, new, message):
    assert old in TRIANGLE
    with pytest.raises(InputError, match=message):
        tables(tmp_path, TRIANGLE.replace(old, new))


def test_further_fields_and_concave_costs_are_warned_about(tmp_path):
    text = TRIANGLE.replace("2 10 7", "3 -0.01 10 7") + "mpc.reserves.req = [5];"
    warnings = " ".join(read_draft(written(tmp_path, text)).notes.warnings)
    assert "field 'reserves.req'" in warnings
    assert "generator '1': the quadratic cost is not convex" in warnings


ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 200))
NUMBERS = ["0", "-1", "1", "2", "4", "0.5", "360", "1e308", "1e14", "1e-320", "Inf", "-Inf", "NaN"]
MARKS = [*"[]{}'\";,=%é\n", "", "...", "%{\n", "function", "return", "mpc.dcline", "\x1b[2J"]


def damaged(draw):
    words = re.findall(r"[\w.-]+|\s+|.", draw.choice([TRIANGLE, TRIANGLE, ISLANDS]))
    solid = [at for at, word in enumerate(words) if word.strip()]
    for at in draw.sample(solid, draw.randint(1, 4)):
        words[at] = draw.choice(NUMBERS if draw.random() < 0.9 else MARKS)
    return "".join(words)


def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path):
    draw, refused = random.Random(ROUNDS), 0
    for _ in range(ROUNDS):
        try:
            case_texts(
                read_draft(written(tmp_path, damaged(draw)), draw.choice([None, "matpower"]))
            )
        except InputError:
            refused += 1
    assert 0.1 * ROUNDS < refused < 0.9 * ROUNDS
