"""One asset, or a storage's `energy`, while its keys are filled in."""

from contextlib import suppress

import numpy as np

from energyplan.case.costs.figures import Figures
from energyplan.case.findings import InputError, Place, listed, quote
from energyplan.case.io.numbers import parse_number
from energyplan.case.io.tree import Map, Node, Null, Origin, Text


class OpenEntry:
    def __init__(self, place: Place, years: np.ndarray) -> None:
        assert isinstance(place.node, Map)
        self.place, self.years = place, years  # the place keeps the keys as they were written
        self.node = place.node

    def gives(self, dotted: str) -> bool:
        return not isinstance(self.place.at(dotted).node, Null | None)

    def lacks(self, dotted: str) -> bool:
        """Tells whether the table may give this key. A null removes it, as from a template."""
        node = self.place.at(dotted).node
        return node is None or (isinstance(node, Null) and node.blank)

    def fault(self, key: str, message: str) -> InputError:
        return InputError(self.place.at(key).finding(message))

    def put(self, path: list[str], node: Node) -> None:
        self.node = _with(self.node, path, node)

    def by_year(self, values: np.ndarray, origin: Origin) -> Node:
        texts: list[Node] = [Text(f"{value:.14g}", origin) for value in values]
        if len(set(map(str, texts))) == 1:
            return texts[0]
        years = Map(origin, dict(zip(map(str, self.years), texts, strict=True)))
        return Map(origin, {"year": years})

    def put_yearly(self, dotted: str, values: np.ndarray, origin: Origin) -> None:
        self.put(dotted.split("."), self.by_year(values, origin))

    def put_constant(self, dotted: str, values: np.ndarray, figures: Figures, name: str) -> None:
        node = self.by_year(values, figures.technology[name].origin)
        if not isinstance(node, Text):
            shown = listed(
                f"{value:.4g} in {year}" for value, year in zip(values, self.years, strict=True)
            )
            message = f"{dotted} is one number, but the table's {quote(name)} makes it {shown}"
            raise self.fault("technology", f"{message}; give {dotted} beside it")
        self.put(dotted.split("."), node)


def plain_number(place: Place) -> float | None:
    if isinstance(place.node, Text):
        with suppress(ValueError):
            return parse_number(place.node, place.origin.decimal_marks)
    return None


def _with(mapping: Map, path: list[str], node: Node) -> Map:
    """Returns a copy, since entries share the maps of their templates."""
    key, *rest = path
    if rest:
        inner = mapping[key]
        assert isinstance(inner, Map)
        node = _with(inner, rest, node)
    return Map(mapping.origin, {**mapping, key: node})
