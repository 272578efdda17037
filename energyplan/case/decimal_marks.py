"""Which mark is the decimal one in a CSV file, for cells such as 1,240 that have two readings."""

from energyplan.case.numbers import readings

# Their cells are names or clock times, however much one may look like a number.
_LABELS = {
    *("name", "template", "node", "from", "to", "carrier", "zone", "tags"),
    *("scenario", "period", "time"),
}


def may_hold_numbers(column: str) -> bool:
    """In a table or a data file of a case."""
    return column.lower() not in _LABELS


def decimal_marks(numeric: list[list[str]], separator: str | None) -> tuple[str, str | None]:
    """The mark, or both if nothing settles it; and a number that is read by custom alone."""
    whole = (cell for cells in numeric for cell in cells if "." in cell or "," in cell)
    marked = dict.fromkeys(factor for cell in whole for factor in cell.split("*"))
    commas = [cell for cell in marked if "," in cell and readings(cell)]
    if not commas and separator != ";":
        # No spreadsheet parts cells by commas where points group thousands.
        if separator == "," or any(len(readings(cell)) == 1 for cell in marked):
            return ".", None
        return ".", next(filter(readings, marked), None)
    shown = {next(iter(found)) for found in map(readings, marked) if len(found) == 1}
    if shown:
        return "".join(sorted(shown)), None
    if separator == ",":
        return ".", commas[0]
    if separator == ";" and commas and not any("." in cell and readings(cell) for cell in marked):
        return ",", commas[0]
    return ".,", None
