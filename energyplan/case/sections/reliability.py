"""The section `reliability`: what a simulation of failures needs beyond the assets' own keys."""

import numpy as np
import xarray as xr

from energyplan.case.entries import Document
from energyplan.case.field_types import (
    Amount,
    Keys,
    Name,
    key,
)
from energyplan.case.selection import Selector


class Reliability(Keys):
    """Settings for simulating failures. Planning does not use them."""

    load_noise: dict[Name, Amount] = key(
        "Maps selection words to the standard deviation of those loads' demand, as a share of"
        " it. The first match counts.",
        {},
    )


def reliability_table(document: Document, loads: xr.Dataset, selector: Selector) -> xr.Dataset:
    """Builds the table. Where several words match a load, the first counts."""
    section, place = document.spec.reliability, document.root.at("reliability.load_noise")
    is_load = selector.in_sections("loads")
    noise, taken = np.zeros(len(is_load)), np.zeros(len(is_load), bool)
    for word, deviation in (section.load_noise if section else {}).items():
        chosen = selector.matching(word, place[word], is_load, "load")
        if chosen.any() and taken[chosen].all():
            place[word].error(
                "has no effect, since earlier words match all its loads; put it first"
            )
        noise[chosen & ~taken] = deviation
        taken |= chosen
    return xr.Dataset({"load_noise": ("load", noise[is_load])}, {"load": loads["load"]})
