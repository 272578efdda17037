"""Random values and tables whose meaning is known, and random damage to them."""

import csv
import io
from datetime import datetime, timedelta

import numpy as np

YEARS, SCENARIOS, PERIODS, STEPS = [2030, 2035, 2040], ["dry", "wet"], ["cold", "été"], 3
SHAPE = (len(YEARS), len(SCENARIOS), len(PERIODS), STEPS)
RAMP = np.broadcast_to([1.0, 2.0, 4.0], SHAPE)
SPLINTERS = [
    *"[]{},;:*%'\"#&!|-+.e_ \t\n\x00é٣²\u00a0\ud800",
    *("", "null", "1e308", "1e-320", "nan", ".inf", "9" * 400, "1,240", "1.240", "-1", "0"),
    *("year", "growth", "default", "step", "time", "ramp", "x", "24:00", "0001-01-01", "+99:00"),
]


def value(draw, depth=3):
    """Its YAML, and what it comes to in each year, scenario, period and step."""
    form = draw.choice(["number", "product", "list", "year", "growth", "scenario", "period"])
    number = draw.randint(-4000, 4000) / 8
    if form == "number" or not depth:
        text = draw.choice([f"{number}", f"{number:e}", f"{number * 100}%", f"{number:_}"])
        return text, np.full(SHAPE, number)
    if form == "product":
        return f"{number} * ramp*ramp", number * RAMP**2
    if form == "growth":
        factors = np.array([1, 1.5**5, 1.5**10]).reshape(-1, 1, 1, 1)
        return "{growth: 50%}", np.broadcast_to(factors, SHAPE)
    if form == "list":
        texts, arrays = zip(*(value(draw, 0) for _ in range(STEPS)), strict=True)
        return f"[{', '.join(texts)}]", np.stack([each[..., 0] for each in arrays], axis=-1)
    (first, one), (second, other) = value(draw, depth - 1), value(draw, depth - 1)
    if form == "year":
        later = np.array([0, 0.25, 0.875]).reshape(-1, 1, 1, 1)
        return f"{{year: {{2041: {second}, 2033: {first}}}}}", one + later * (other - one)
    names, shape = (SCENARIOS, (1, 2, 1, 1)) if form == "scenario" else (PERIODS, (1, 1, 2, 1))
    text = f"{{{form}: {{{draw.choice(['default', names[1]])}: {second}, {names[0]}: {first}}}}}"
    return text, np.where(np.array([True, False]).reshape(shape), one, other)


def table(draw):
    """A data file with the series x as someone might save it, and x in each period and step."""
    truth = np.array([draw.randint(-3000, 30000) / draw.choice([1, 2, 8]) for _ in range(6)])
    separator, decimal = draw.choice([",.", ";,", ";.", "\t.", "\t,", ",,"])
    thousands = draw.choice(["", "", " ", "'", "." if decimal == "," else ","])
    marks = str.maketrans({".": decimal, ",": thousands})
    style = draw.choice([",", ",.3f", ".7E"])
    start = datetime(2024, draw.randint(1, 12), draw.choice([1, 2, 12, 28]), draw.randint(0, 23))
    clock = draw.choice(
        [None, "%Y-%m-%dT%H:%MZ", "%d.%m.%Y %H:%M", "%m/%d/%y %I:%M %p", "%b %d, %Y %H:%M:%S"]
    )
    rows = [
        [
            PERIODS[row // STEPS],
            (start + timedelta(hours=row % STEPS)).strftime(clock) if clock else row % STEPS + 1,
            format(number, style).translate(marks),
        ]
        for row, number in enumerate(truth.tolist())
    ]
    draw.shuffle(rows)
    case = draw.choice([str.lower, str.upper, str.title])
    rows.insert(0, [case("period"), case("time" if clock else "step"), "x"])
    order, pad, empty = draw.sample(range(3), 3), draw.choice(["", " "]), [""] * draw.randint(0, 2)
    rows = [[f"{pad}{row[at]}{pad}" for at in order] + empty for row in rows]
    rows.insert(draw.randint(0, 7), empty)
    titles = draw.sample([["Loads, metered; 2024"], ["Unit", "MW"], ["2024"]], draw.randint(0, 2))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=separator,
        lineterminator=draw.choice(["\n", "\r\n", "\r"]),
        quoting=draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(titles + rows)
    return text.getvalue(), truth.reshape(len(PERIODS), STEPS)


def damaged(draw, text):
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(text) + 1)
        text = text[:at] + draw.choice(SPLINTERS) + text[at + draw.choice([0, 1, 1, 4, 20]) :]
    return text
