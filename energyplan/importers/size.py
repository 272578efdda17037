"""The capacity keys of an asset, and those of an asset whose capacity follows another's."""

from dataclasses import dataclass

import numpy as np

from energyplan.importers.draft import Draft, Entry

FREE = {"invest.lifetime": 1}  # chosen anew in each modelled year, at no cost


@dataclass(frozen=True)
class Size:
    keys: Entry
    least: float
    most: float
    chosen: bool = False  # by the plan

    @classmethod
    def fixed(cls, capacity: float) -> "Size":
        return cls({"capacity": capacity} if np.isfinite(capacity) else {}, capacity, capacity)

    @property
    def unlimited(self) -> bool:
        return np.isinf(self.most) and not self.chosen

    @property
    def energy_keys(self) -> Entry:
        return {f"energy.{key}": value for key, value in self.keys.items()} or {"energy": {}}


def following(
    draft: Draft,
    size: Size,
    leader: str,
    follower: str,
    ratio: float = 1.0,
    measure: str = "capacity",
) -> Size:
    """A size that is `ratio` × the leader's. Where the plan chooses that, a policy ties them."""
    if ratio == 0:
        return Size.fixed(0)
    keys = {key: value * ratio if "capacity" in key else value for key, value in size.keys.items()}
    if size.chosen:
        keys = FREE
        per = {"measure": "capacity", "of": [leader]}
        tie = {"measure": measure, "of": [follower], "min": ratio, "max": ratio, "per": per}
        draft.add_rule("policies", follower, "size", tie)
    return Size(keys, size.least * ratio, size.most * ratio, size.chosen)
