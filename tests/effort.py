"""Further cases of a property, for which CI has no time. `pytest -m thorough` runs them."""

import pytest


def thorough(*values):
    return pytest.param(*values, marks=pytest.mark.thorough)


def some(values, quick):
    return [value if value in quick else thorough(value) for value in values]
