"""Reads the typical years and hourly series of PVGIS, as CSV or JSON. Their clock is UTC."""

import json
import re
from dataclasses import replace

import numpy as np

from energyplan.case.findings import Finding, InputError, quote
from energyplan.case.io.tree import Origin
from energyplan.case.weather.dates import around_instants, stamps
from energyplan.case.weather.reading import Reading
from energyplan.case.weather.rows import Rows, to_number

_AIR: dict[str, tuple[str, ...]] = {"temperature": ("t2m",), "wind_speed": ("ws10m",)}
_TYPICAL: dict[str, tuple[str, ...]] = {
    "irradiance": ("g(h)",),
    "direct": ("gb(n)",),
    "diffuse": ("gd(h)",),
}
_STAMP = re.compile(r"(\d{4})(\d\d)(\d\d):(\d\d)(\d\d)", re.ASCII)
_SETTING = re.compile(
    r"(latitude|longitude|elevation|irradiance time offset|slope|azimuth)[^:]*:[\s,]*(\S*)"
)
_TILTED = (
    "gives irradiance on a tilted or tracking plane only, from which the horizontal irradiance"
    " and the output of PV cannot be derived; download it again for a fixed plane with a slope"
    " of 0 and with radiation components, or download a typical year"
)
NO_SITE = "has lost the lines that give its site and clock; use the file as it was downloaded"


def _header_row(rows: Rows) -> int | None:
    for row in range(min(len(rows), 40)):
        if rows.cell(row, 0).lower() in ("time", "time(utc)"):
            return row if _STAMP.fullmatch(rows.cell(row + 1, 0)) else None
    return None


def is_pvgis_csv(rows: Rows) -> bool:
    return _header_row(rows) is not None


def read_pvgis_csv(rows: Rows) -> Reading:
    top = _header_row(rows) or 0
    settings: dict[str, tuple[str, int | None]] = {
        found[1]: (found[2], row)
        for row in range(top)
        if (found := _SETTING.match(",".join(rows.cells[row]).lower()))
    }
    end = len(rows)
    while not rows.cell(end - 1, 0)[:1].isdigit():  # a legend follows the data
        end -= 1
    data = rows.part(top + 1, end)
    data.check_width(len(rows.cells[top]))
    return _reading(rows, settings, rows.cells[top], data)


def read_pvgis_json(text: str, file: str) -> Reading:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        origin = Origin(file, getattr(error, "lineno", None))
        raise InputError(Finding("is not valid JSON; download it again", origin)) from None
    try:
        inputs, outputs = document["inputs"], document["outputs"]
        records = outputs.get("tmy_hourly") or outputs["hourly"]
        header = sorted(records[0], key=lambda name: not name.startswith("time"))
        cells = [[str(record.get(name, "")) for name in header] for record in records]
        plane = inputs.get("mounting_system", {}).get("fixed", {})
        given = {
            **inputs["location"],
            **{name: each["value"] for name, each in plane.items() if name in ("slope", "azimuth")},
        }
    except (LookupError, TypeError, AttributeError):
        message = "is JSON, but not a typical year or an hourly series as PVGIS gives them"
        cure = "; use the file as it was downloaded, with its inputs and outputs"
        raise InputError(Finding(message + cure, Origin(file))) from None
    rows = Rows(file, cells, None)
    settings: dict[str, tuple[str, int | None]] = {
        name.replace("_", " "): (str(value), None) for name, value in given.items()
    }
    return _reading(rows, settings, header, rows)


def _reading(
    head: Rows, settings: dict[str, tuple[str, int | None]], header: list[str], data: Rows
) -> Reading:
    def setting(label: str, name: str | None = None) -> float:
        if label not in settings:
            raise head.error(NO_SITE)
        text, row = settings[label]
        return head.setting(text, name or label, row)

    starts, sampled_after = around_instants(data, _instants(data))
    reading = Reading(
        "PVGIS hourly",
        data,
        starts,
        sampled_after,
        latitude=setting("latitude"),
        longitude=setting("longitude"),
        elevation=setting("elevation"),
        utc_offset=0.0,
        columns=data.named_measurements(header, _AIR | _TYPICAL),
    )
    if header[0].strip().lower() == "time(utc)":
        is_stated = "irradiance time offset" in settings
        if is_stated:
            sampled_after += setting("irradiance time offset", "time offset")
        return replace(
            reading,
            format_name="PVGIS TMY",
            is_typical=True,
            sampled_after=sampled_after,
            instant_is_stated=is_stated,
        )
    slope, azimuth = (to_number(settings.get(name, ("",))[0]) for name in ("slope", "azimuth"))
    if slope != 0 or np.isnan(azimuth):  # a tracker has no azimuth
        return replace(reading, lacks={"irradiance": _TILTED})
    return replace(reading, columns=reading.columns | _on_level_plane(header, data))


def _instants(data: Rows) -> np.ndarray:
    parts = []
    for row, stamp in enumerate(data.texts(0)):
        if not (found := _STAMP.fullmatch(stamp)):
            raise data.error(f"{quote(stamp)} is not a time; write it as 20180131:1300", row)
        parts.append(found.groups())
    return stamps(data, *np.array(parts, dtype=np.int64).reshape(-1, 5).T)


def _on_level_plane(header: list[str], data: Rows) -> dict[str, np.ndarray]:
    parts = data.named_measurements(header, {"direct": ("gb(i)",), "diffuse": ("gd(i)",)})
    if len(parts) < 2:
        return data.named_measurements(header, {"irradiance": ("g(i)",)})
    # This beam is on the plane, not normal to the rays. A level plane gets no reflected light.
    return {"irradiance": parts["direct"] + parts["diffuse"], "diffuse": parts["diffuse"]}
