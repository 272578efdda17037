"""Which loads and assets the words of an `of` key pick."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import xarray as xr

from energyplan.case.findings import Place, suggestion


class Selector:
    """Its masks run over the assets and then the loads."""

    def __init__(self, assets: xr.Dataset, loads: xr.Dataset, complete: bool) -> None:
        self.assets = assets.sizes["asset"]
        self.names = np.concatenate([assets.asset, loads["load"]])
        self.sections = np.concatenate([assets.section, np.full(loads.sizes["load"], "loads")])
        self.zones = np.concatenate([assets.zone, loads.zone])
        carriers = [""] * self.assets + loads.carrier.values.tolist()
        tags = np.concatenate([assets.tags, loads.tags])
        self._matches: dict[str, list[int]] = defaultdict(list)
        for row, own in enumerate(zip(self.names, self.sections, carriers, strict=True)):
            for word in {*own, *tags[row].split("\n")} - {""}:
                self._matches[str(word)].append(row)
        self._complete = complete  # if not, a faulty entry may be the one that a word means

    def in_sections(self, *sections: str) -> np.ndarray:
        return np.isin(self.sections, sections)

    def of_assets(self, mask: np.ndarray) -> np.ndarray:
        return np.concatenate([mask, np.zeros(len(self.names) - self.assets, bool)])

    def select(
        self, words: Sequence[str] | None, place: Place, applies: np.ndarray, what: str
    ) -> np.ndarray:
        """Marks what the words pick.

        `applies` marks what may be picked, and `what` says so in words.
        """
        if words is None:
            return applies.copy()
        chosen = np.zeros(len(self.names), bool)
        for position, word in enumerate(words):
            chosen |= self.matching(word, place[position], applies, what)
        return chosen

    def matching(self, word: str, place: Place, applies: np.ndarray, what: str) -> np.ndarray:
        """Marks what one word picks, as `select` does."""
        chosen, rows = np.zeros(len(self.names), bool), self._matches.get(word, [])
        chosen[rows] = True
        if self._complete and not rows:
            place.error("matches nothing" + suggestion(word, self._matches))
        elif self._complete and not applies[rows].any():
            place.error(f"matches no {what}")
        return chosen & applies

    def require_any(self, chosen: np.ndarray, place: Place, message: str) -> None:
        if self._complete and not chosen.any():
            place.error(message)
