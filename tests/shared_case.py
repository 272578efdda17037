"""Solves many tiny, unconnected cases as one, since building a model costs more than solving it."""

from functools import cached_property

import pytest
import yaml
from solving import solve_case

_SECTIONS = ("carriers", "nodes", "loads", "sources", "sinks", "converters", "storages", "lines")
_RULES = ("policies", "reserves")


class SharedCase:
    def __init__(self, common):
        self.case, self.cost = yaml.safe_load(common), 0

    def part(self, text, cost):
        """Adds a test's own entries, and what they cost by hand, to the case.

        The test is called with `found(variable, name)`, which gives its values as a flat list.
        A part has the carrier `power` unless it names others, and must give `of` in its rules.
        """

        def register(test):
            part = {"carriers": {"power": {}}} | yaml.safe_load(text)
            part.setdefault("nodes", {name: {"carrier": name} for name in part["carriers"]})
            own = {name for section in _SECTIONS + _RULES for name in part.get(section, {})}
            names = {name: f"{test.__name__}_{name}" for name in own}
            for section, entries in part.items():
                self.case.setdefault(section, {}).update(_renamed(entries, names))
            self.cost += cost

            def found(variable, name):
                values = self.result[variable]
                return pytest.approx(
                    values.sel({values.dims[0]: names[name]}).values.ravel().tolist(), abs=1e-6
                )

            return lambda: test(found)

        return register

    @cached_property
    def result(self):
        return solve_case(self.case)

    def check_total(self):
        assert float(self.result.objective) == pytest.approx(self.cost, rel=1e-6)


def _renamed(tree, names):
    if isinstance(tree, dict):
        return {names.get(key, key): _renamed(value, names) for key, value in tree.items()}
    if isinstance(tree, list):
        return [_renamed(each, names) for each in tree]
    return names.get(tree, tree)
