"""The values of --vary, and the names of the runs."""

import pytest

from energyplan import InputError
from energyplan.studies.sweep.grid import points_of, read_axes


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ("1e3, 2_000", (1000, 2000)),
        ("5%,0.1", (0.05, 0.1)),
        ("[1, 2],[3,[4]]", ("[1, 2]", "[3,[4]]")),
        ("{year: {1: 2, 3: 4}},null,2 * é", ("{year: {1: 2, 3: 4}}", "null", "2 * é")),
        ("'a,b',c=d", ("'a,b'", "c=d")),
        ("01,02", ("01", "02")),
        ("1,1.0", ("1", "1.0")),
    ],
)
def test_values_are_split_as_yaml_would(values, labels):
    assert read_axes([f"key={values}"], [])[0].labels == labels


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["key"], "must be KEY=A,B,C"),
        (["=1"], "must be KEY=A,B,C"),
        (["key=1,,2"], "an empty one"),
        (["key=[1,2"], "an open bracket"),
        (["key=1],[2"], "not a list"),
        (["key=1,2,1"], "lists '1' twice"),
        (["key=1", "key=2"], "is given twice"),
        ([f"{key}=0,1,2,3,4,5,6,7,8,9" for key in "abcde"], "100,000 runs"),
    ],
)
def test_a_faulty_grid_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        read_axes(arguments, [])


def test_a_map_is_set_before_a_key_inside_it():
    (point,) = points_of(read_axes(["a.b=1", "a={b: 2}"], []))
    assert point.overrides == ("a={b: 2}", "a.b=1")


def test_names_are_safe_and_distinct_even_where_case_is_ignored():
    values = f"no,NO,../x,'a b','a/b',{'x' * 300}1,{'x' * 300}2"
    names = [point.name for point in points_of(read_axes([f"zone={values}"], []))]
    assert names[0] == "zone=no"
    assert len({name.lower() for name in names}) == 7
    assert all(len(name) < 200 and not set(name) & set("/\\ '") for name in names)
