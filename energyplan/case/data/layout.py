"""Finds the table of series in a sheet, among its titles, other tables, units, totals and notes."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from energyplan.case.data.settings import FileSettings
from energyplan.case.findings import Finding, Findings, InputError, quote, suggestion
from energyplan.case.io.csv_header import HEAD_ROWS, Rank, checked_header
from energyplan.case.io.csv_table import read_sheet, table_of
from energyplan.case.io.numbers import is_number, may_hold_numbers
from energyplan.case.io.sheet import Row, Sheet, Table, is_unnamed
from energyplan.case.io.timestamps import is_timestamp

INDICES = ("year", "scenario", "period", "step", "time")
_MOST_UNIT_ROWS = 4
_FEWEST_TIMES_A_ROW = 24
_SUMS = r"(grand |annual |yearly )?(totals?|totale|totaal|sum|summe|somme|suma|gesamt\w*)"
_SUM = re.compile(rf"{_SUMS}:?", re.IGNORECASE)
_TOTAL = re.compile(
    rf"\b({_SUMS}|mean|average|avg|mittel\w*|moyenne|min(imum)?|max(imum)?|peak|count)\b",
    re.IGNORECASE,
)
_MISSING = re.compile(r"|[-?.]+|#.*|n/?[ae]\.?|nan|null|none|missing|no data|[+-]?inf", re.I)


@dataclass(frozen=True)
class Layout:
    table: Table
    titles: list[list[str]]  # the rows above the header
    units: dict[str, str]  # what the rows of units say of each column
    left_out: list[str]  # in words, for the user


def read_layout(
    path: Path, settings: FileSettings, words: Collection[str], findings: Findings
) -> Layout:
    """The header is the row that holds the most `words` and has the file's numbers below it."""
    own = {word.removeprefix(settings.prefix) for word in words}
    expected = {word.lower() for word in (*own, *INDICES) if not is_number(word)}
    sheet, position = read_sheet(path, lambda rows: _find_header(rows, expected), findings, own)
    above = sheet.rows[:position]
    line, names = checked_header(sheet, position, expected, _end_of_other_tables(above))
    names = [" ".join(name.split()) for name in names]
    header = sheet.rows[position][1]
    rows = [row for row in sheet.rows[position + 1 :] if row[1] != header]
    if not rows:
        raise InputError(Finding("has a header but no rows", sheet.origin(line)))
    start = _count_unit_rows(rows)
    end = _start_of_footer(sheet, names, rows[start:], findings) + start
    body = _selected(sheet, (line, names), rows[start:end], settings.where)
    others = end - start - len(body)
    names, body = _one_time_a_row(names, body)
    table = table_of(sheet, (line, names), body, may_hold_numbers, findings, settings.decimal_mark)
    parts = {"above the header": above, "of units": rows[:start], "below the data": rows[end:]}
    left_out = [f"{_lines(part)} {where}" for where, part in parts.items() if part]
    left_out += [f"{others:,} rows that `where` does not select"] if others else []
    units = {
        name: " ".join(cell for _, cells in rows[:start] for cell in cells[at : at + 1])
        for name, at in table.positions.items()
    }
    return Layout(table, [cells for _, cells in above], units, left_out)


def _selected(sheet: Sheet, head: Row, rows: list[Row], where: dict[str, str]) -> list[Row]:
    line, names = head
    for name, wanted in where.items():
        if name not in names:
            message = f"has no column {quote(name)}" + suggestion(name, names)
            raise InputError(Finding(message, sheet.origin(line)))
        at = names.index(name)
        cells = ["".join(row[at : at + 1]) for _, row in rows]
        rows = [row for row, cell in zip(rows, cells, strict=True) if cell == wanted]
        if not rows:
            hint = suggestion(wanted, list(dict.fromkeys(cells))[:1000])
            message = f"has no row with {quote(wanted)} in the column {quote(name)}{hint}"
            raise InputError(Finding(message, sheet.origin(line)))
    return rows


def _one_time_a_row(names: list[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Turns a row for each day, with a column for each time of day, into the series `value`."""
    times = [at for at, name in enumerate(names) if _heads_a_time_of_day(name)]
    if not _has_a_day_of_times(names):
        return names, rows
    others = [at for at in range(times[0]) if names[at].lower() != "value"]
    padded = ((line, cells + [""] * len(names)) for line, cells in rows)
    return [*(names[at] for at in others), "time of day", "value"], [
        (line, [*(cells[at] for at in others), names[time], cells[time]])
        for line, cells in padded
        for time in times
    ]


def _heads_a_time_of_day(cell: str) -> bool:
    return bool(re.fullmatch(r"\d\d?:\d\d(:00)?( ?[AP]M)?( ?- ?\d\d?:\d\d)?", cell))


def _lines(rows: list[Row]) -> str:
    first, last = rows[0][0], rows[-1][0]
    return f"line {first}" if first == last else f"lines {first} to {last}"


@lru_cache(maxsize=10_000)
def _is_value(cell: str) -> bool:
    return is_number(cell, ".") or is_timestamp(cell)


def _has_values(row: Row) -> bool:
    return any(map(_is_value, row[1])) and not _has_a_day_of_times(row[1])


def _has_a_day_of_times(cells: list[str]) -> bool:
    return sum(map(_heads_a_time_of_day, cells)) >= _FEWEST_TIMES_A_ROW


def _find_header(rows: list[Row], expected: set[str]) -> tuple[Rank, int]:
    filled = [_has_values(row) for row in rows]
    runs = [_run_below(filled, position) for position in range(len(rows))]
    best: tuple[Rank, int] = ((-1,), 0)
    for position, (_, cells) in enumerate(rows):
        names = [cell for cell in cells if cell and not _is_value(cell)]
        names += ["value"] if _has_a_day_of_times(cells) else []
        known = len({" ".join(name.lower().split()) for name in names} & expected)
        below = rows[position + 1 :][: runs[position] or HEAD_ROWS]
        is_main = position + runs[position] >= len(rows) - 1 or 2 * runs[position] > max(runs)
        has_times = not _has_a_day_of_times(cells) and any(map(is_timestamp, cells))
        fits = all(not any(row[len(cells) :]) for _, row in below[:_MOST_UNIT_ROWS])
        heads_values = any(filled[position + 1 : position + 2])
        is_likely = bool(names) and is_main and runs[position] > 0 and not has_times
        looks = (fits, not filled[position], len(names), heads_values)
        if (rank := (is_likely and known > 0, is_likely, known, *looks)) > best[0]:
            best = rank, position
    return best


def _run_below(filled: list[bool], position: int) -> int:
    """Counts the rows of values that follow this row and any rows of units."""
    below = filled[position + 1 :]
    if True not in below[: _MOST_UNIT_ROWS + 1]:
        return 0
    first = below.index(True)
    return [*below[first:], False].index(False)


def _end_of_other_tables(above: list[Row]) -> int:
    """Values below a header of their own are another table, and no rows that have strayed."""
    is_header = (not _has_values(row) and len(list(filter(None, row[1]))) > 1 for row in above)
    return len(above) if any(is_header) else 0


def _count_unit_rows(rows: list[Row]) -> int:
    """A row that holds only marks for missing values is data, and is refused as such."""
    for count, row in enumerate(rows[: _MOST_UNIT_ROWS + 1]):
        if _has_values(row):
            return count
        if all(map(_MISSING.fullmatch, row[1])):
            break
    return 0


def _start_of_footer(sheet: Sheet, names: list[str], rows: list[Row], findings: Findings) -> int:
    """Finds the first of the last rows that is no row of the table, and is marked as such."""
    key, is_index = _key_column(names, rows[0][1])
    for position in range(max(1, len(rows) - HEAD_ROWS), len(rows)):
        line, cells = rows[position]
        label = "".join(cells[key : key + 1])
        texts = [cell for cell in cells if cell and not _is_value(cell)]
        is_total = any(map(_TOTAL.search, texts))
        if not is_index and _is_value(label):
            if _is_labelled_total(names, rows, position):
                return position
            continue
        if is_index and _is_like(label, rows[0][1][key]):
            continue
        is_apart = line > rows[position - 1][0] + 1
        is_note = not _has_values(rows[position]) and not all(map(_MISSING.fullmatch, cells))
        later = ("".join(row[key : key + 1]) for _, row in rows[position + 1 :])
        goes_on = any(_is_value(each) and _is_like(each, rows[0][1][key]) for each in later)
        if goes_on and not (is_apart and is_note):
            continue  # It is a faulty row of the table.
        is_total &= bool(label) or is_index
        if is_total or (is_note and (is_index or is_apart or " " in label)):
            if goes_on:
                message = "this row and all below it are left out, as another table"
                findings.warnings.append(Finding(message, sheet.origin(line)))
            return position
        if is_index:
            if not is_apart:
                message = "has no time or step, so it is left out as a total or a note"
                findings.warnings.append(Finding(message, sheet.origin(line)))
            return position
    return len(rows)


def _is_like(label: str, first: str) -> bool:
    """Tells a time or a step, even a damaged one, from a note that holds a number."""
    if ":" in first and re.fullmatch(r"[^\W\d]+ \d{4}", label):  # a month's total, below hours
        return False
    return _is_value(label) or (label[:1].isdigit() and not re.search("[A-Za-z]{4}", label))


def _is_labelled_total(names: list[str], rows: list[Row], position: int) -> bool:
    """Words such as peak and mean also label steps, periods and scenarios, so only sums count."""
    for at, cell in enumerate(rows[position][1][: len(names)]):
        if _SUM.fullmatch(cell) and names[at].lower() not in INDICES:
            return sum(row[at : at + 1] == [cell] for _, row in rows) == 1
    return False


def _key_column(names: list[str], first: list[str]) -> tuple[int, bool]:
    """Returns the column that tells a row of the table from others, and whether it is an index."""
    values = [position for position, cell in enumerate(first[: len(names)]) if _is_value(cell)]
    for position in values:
        name = names[position].lower()
        is_index = name in (*INDICES, "month", "hour") or all(
            map(is_unnamed, names[: position + 1])
        )
        if is_index or is_timestamp(first[position]):
            return position, True
    return next(iter(values), 0), False
