"""A year's energy, from the sources through the carriers and converters to its uses."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from energyplan.views.figures import figure
from energyplan.views.report.balance import SUPPLIES, Flow
from energyplan.views.report.charts import GREY, INK, MOST_ROWS, RED, Chart, Row, View
from energyplan.views.report.subject import Subject
from energyplan.views.text import printable
from energyplan.views.yearly_totals import yearly

Stage = tuple[str, str]  # kind and name, since an asset may be named like a carrier
Links = dict[tuple[Stage, Stage], np.ndarray]
_COLOURS = {"carrier": INK, "demand": "#51606f", "loss": GREY, "shed": RED, "others": GREY}


def energy_flow_parts(subject: Subject, flows: Sequence[Flow]) -> Iterator[Chart]:
    links = _without_circles(_links(subject, flows))
    if not links:
        return
    stages = {stage: None for link in links for stage in link}
    place = {stage: at for at, stage in enumerate(stages)}
    energy = xr.DataArray(
        np.stack(list(links.values()), axis=1),
        {"year": subject.result.year},
        dims=("year", "link"),
    )
    details = {
        "stages": [
            {"name": printable(name), "colour": _COLOURS.get(kind, "")} for kind, name in stages
        ],
        "links": [[place[start], place[end]] for start, end in links],
    }
    note = (
        f"Totals over a modelled year of {figure(subject.case.yearly_hours)} h{subject.basis}."
        " A storage shows what it gives or takes on balance."
        " A converter's figure is its output; its losses are not drawn."
    )
    view = View("", subject.case.settings.energy_unit, [Row("energy", energy)], details)
    yield Chart("From source to use", "flows", [view], note)


def _links(subject: Subject, flows: Sequence[Flow]) -> Links:
    energies = [(flow, yearly(flow.power, subject.case).values) for flow in flows]
    sizes: dict[str, float] = defaultdict(float)
    for flow, energy in energies:
        sizes[flow.group] += float(energy.sum())
    named = set(sorted(sizes, key=lambda group: -sizes[group])[: 3 * MOST_ROWS])
    links: Links = defaultdict(lambda: np.zeros(1))
    stored: Links = defaultdict(lambda: np.zeros(1))
    for flow, energy in energies:
        carrier, supplies = ("carrier", flow.carrier), flow.role in SUPPLIES
        other = _stage(flow, flow.group in named)
        if flow.role in ("charge", "discharge"):
            stored[other, carrier] = stored[other, carrier] + (energy if supplies else -energy)
        else:
            link = (other, carrier) if supplies else (carrier, other)
            links[link] = links[link] + energy
    for (storage, carrier), net in stored.items():
        losing = (carrier, ("loss", f"{carrier[1]} lost in storage"))
        links[storage, carrier] = links[storage, carrier] + net.clip(min=0)
        links[losing] = links[losing] - net.clip(max=0)
    noise = 1e-7 * max((each.max() for each in links.values()), default=0)
    return {
        link: energy * (energy > noise) for link, energy in links.items() if energy.max() > noise
    }


def _without_circles(links: Links) -> Links:
    """Breaks the cycles among the links.

    A converter that closes a circle is drawn twice: where it takes, and where it gives.
    """
    sizes: dict[Stage, float] = defaultdict(float)
    for (_, end), energy in links.items():
        if end[0] == "asset":
            sizes[end] += energy.sum()
    feeds: dict[Stage, set[Stage]] = defaultdict(set)
    split = set()
    for converter in sorted(sizes, key=lambda stage: -sizes[stage]):
        taken = {start for start, end in links if end == converter}
        reached = {end for start, end in links if start == converter}
        given = set(reached)
        while more := {end for start in reached for end in feeds[start]} - reached:
            reached |= more
        if taken & reached:
            split.add(converter)
        else:
            for carrier in taken:
                feeds[carrier] |= given
    return {
        (start, ("asset", f"into {end[1]}") if end in split else end): energy
        for (start, end), energy in links.items()
    }


def _stage(flow: Flow, named: bool) -> Stage:
    if not flow.group:
        return {
            "fed in": ("others", "fed in by loads"),
            "shed": ("shed", f"{flow.carrier} not served"),
            "losses": ("loss", f"{flow.carrier} lost in lines"),
            "surplus": ("loss", f"{flow.carrier} dumped"),
            "demand": ("demand", f"{flow.carrier} demand"),
        }[flow.role]
    if named:
        return "asset", flow.group
    return "others", f"other {flow.carrier} " + ("uses" if flow.role == "intake" else "supplies")
