"""The series that files offer. Each is read, and must be sound, only if the case uses it."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from energyplan.case.findings import Finding, Findings, quote
from energyplan.case.io.tree import Origin


@dataclass(frozen=True)
class Column:
    name: str
    origin: Origin
    read: Callable[[], np.ndarray | None]  # gives None once it has reported a fault
    warning: str = ""  # for a value that takes it as it is


class FileColumns:
    def __init__(self, columns: Iterable[Column]) -> None:
        self._by_name: dict[str, list[Column]] = defaultdict(list)
        self._spellings: dict[str, list[str]] = defaultdict(list)
        for column in columns:
            self._by_name[column.name].append(column)
            self._spellings[_folded(column.name)].append(column.name)

    @property
    def names(self) -> list[str]:
        return list(self._by_name)

    def spelling(self, name: str) -> str | None:
        """Returns the name as a file has it, which may differ in letter case and spaces."""
        if name in self._by_name:
            return name
        found = set(self._spellings.get(_folded(name), ()))
        return found.pop() if len(found) == 1 else None

    def warning(self, name: str) -> str:
        return self._by_name[name][0].warning if name in self._by_name else ""

    def read(self, name: str, is_also_a_series: bool, findings: Findings) -> np.ndarray | None:
        first, *others = self._by_name[name]
        if not (others or is_also_a_series):
            return first.read()
        home = "`series`" if is_also_a_series else first.origin.file
        message = (
            f"the series {quote(name)} is also given in {home}; rename one, or give a data file a"
            " prefix, as in {file: pv.csv, prefix: pv_}"
        )
        findings.add(Finding(message, (first if is_also_a_series else others[0]).origin))
        return None


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())
