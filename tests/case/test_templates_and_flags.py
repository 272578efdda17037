"""Faults in a template that nothing uses, and in a flag, are named where they were written."""

import pytest
from case_folder import GRID

from energyplan.cli.flags import with_flags


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("{capcity: 1}", "templates.spare.capcity = '1': unknown key; did you mean 'capacity'?"),
        ("{invest: {lifetme: 1}}", "spare.invest.lifetme = '1': unknown key; did you mean 'life"),
        ("{loss: 2}", "templates.spare.loss = '2': must be below 1"),
        ("{template: spar}", "no such template; did you mean 'spare'?"),
    ],
)
def test_an_unused_template_is_checked(folder, keys, message):
    assert message in folder.error(GRID + f"templates: {{spare: {keys}}}")


def test_a_template_may_be_incomplete_and_remove_keys(folder):
    keys = "{failure: {rate: 1}, hours: null, modes: {summer: null}, from: north}"
    assert folder.load(GRID + f"templates: {{spare: {keys}}}").warnings == ()


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("solver.gap", "x", "--gap = 'x': is not a number"),
        ("solver.gap", "null", "--gap = 'null': is not a number"),
        ("solver.time_limit", "0", "--time-limit = '0': must be above 0"),
        ("method", "robst", "--method = 'robst': is not a valid choice; did you mean 'robust'?"),
    ],
)
def test_a_flag_is_named(folder, key, value, message):
    assert folder.error(GRID, *with_flags(None, **{key.removeprefix("solver."): value})) == message
