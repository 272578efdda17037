"""Makes the workbook of the starter case: its assets, and a made-up year of meter readings."""

import io
from datetime import datetime, timedelta
from math import cos, pi
from typing import Any

_ASSETS: dict[str, list[list[Any]]] = {
    "loads": [["name", "node", "demand"], ["depot", "power", "use"]],
    "sources": [
        ["name", "node", "cost", "availability", "max_capacity", "invest.capex", "invest.lifetime"],
        ["grid", "power", "tariff"],
        ["roof_pv", "power", None, "sun", 600, 950, 25],
    ],
    "sinks": [["name", "node", "price"], ["export", "power", 0.04]],
    "storages": [
        [
            "name",
            "node",
            "hours",
            "charge_efficiency",
            "max_capacity",
            "invest.capex",
            "invest.lifetime",
        ],
        ["battery", "power", 2, 0.9, 300, 520, 15],
    ],
}


def starter_workbook() -> bytes:
    from xlsxwriter import Workbook

    file = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}
    with Workbook(file, options) as book:
        bold = book.add_format({"bold": True})
        for name, (header, *rows) in {**_ASSETS, "meter": _meter()}.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, len(header) - 1, 18)
            sheet.freeze_panes(1, 1)
            sheet.write_row(0, 0, header, bold)
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def _meter() -> list[list[Any]]:
    rows: list[list[Any]] = [["time", "use", "sun"]]
    for hour in range(8760):
        time = datetime(2025, 1, 1) + timedelta(hours=hour)
        winter = cos(2 * pi * (hour + 240) / 8760)
        is_open = time.weekday() < 5 and 6 <= time.hour < 20
        use = (240 if is_open else 90) + 25 * winter
        height = cos(2 * pi * (time.hour - 11.5) / 24) - 0.3 * winter
        clouds = 0.72 + 0.28 * cos(hour // 24 * 2.4)
        rows.append([time, round(use, 1), round(0.52 * max(height, 0) * clouds, 3)])
    return rows
