"""Finds the time zone that a file states apart from its times."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from itertools import pairwise

from energyplan.case.data.layout import Layout
from energyplan.case.time.zones import zone_in_header


def stated_zone(layout: Layout, names: list[str], first_time: str) -> tzinfo | None:
    """Gives the zone of the times in these columns. PVGIS publishes in UTC without saying so."""
    above = " ".join(cell for row in layout.titles for cell in row)
    is_pvgis = re.fullmatch(r"\d{8}:\d{4}", first_time)
    if is_pvgis or re.search(rf"\b{re.escape(names[0])} in UTC", above):
        return UTC
    header = " ".join(f"{name} {layout.units.get(name, '')}" for name in names)
    return zone_in_header(header) or _zone_in_a_column(layout) or _zone_in_a_table(layout.titles)


def _zone_in_a_column(layout: Layout) -> tzinfo | None:
    for name, cells in layout.table.columns.items():
        if re.fullmatch("time[ _]?zone|tz|zeitzone", name, re.IGNORECASE) and len(set(cells)) == 1:
            return zone_in_header(cells[0])
    return None


def _zone_in_a_table(titles: list[list[str]]) -> tzinfo | None:
    """NSRDB states the hours from UTC below the name Time Zone."""
    for names, cells in pairwise(titles):
        hours = dict(zip(names, cells, strict=False)).get("Time Zone", "")
        if re.fullmatch(r"[+-]?1?\d(\.\d+)?", hours):
            return timezone(timedelta(hours=float(hours)))
    return None
