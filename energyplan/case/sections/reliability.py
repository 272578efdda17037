"""The table of what the simulation of failures needs beyond the assets' own keys."""

import numpy as np
import xarray as xr

from energyplan.case.selection import Selector
from energyplan.case.validation import Document


def reliability_table(document: Document, loads: xr.Dataset, selector: Selector) -> xr.Dataset:
    """Where several words match a load, the first counts."""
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
