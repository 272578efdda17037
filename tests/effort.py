"""Slow tests and further seeds, for which CI has no time. `make test-thorough` runs them."""

import pytest


def thorough(*values):
    return pytest.param(*values, marks=pytest.mark.thorough)


def some(values, quick):
    return [value if value in quick else thorough(value) for value in values]
