"""Reads a sheet of a workbook as rows of text, with the values that its formulas last had."""

import io
import re
import unicodedata
import zipfile
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from energyplan.case import limits
from energyplan.case.findings import Finding, InputError, listed, quote, suggestion
from energyplan.case.io.sheet import Sheet, check_cells
from energyplan.case.io.text_files import read_bytes
from energyplan.case.io.tree import Origin

UNCALCULATED = "#UNCALCULATED"  # stands for a formula that has no stored value
_FIRST_DAY = (1900, 1, 1)
_WORKBOOK = re.compile(r"(.*\.(?:xlsx|xlsm|xlsb|xls|ods))(?:#(.*))?", re.IGNORECASE | re.DOTALL)
_FAULT = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")
_CELL = rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]+)(\d+)"'
_ERROR = re.compile(_CELL + rb'[^>]*\bt="e"[^>]*(?<!/)>.*?<(?:\w+:)?v>([^<]*)<', re.DOTALL)
_NO_VALUE = re.compile(
    _CELL + rb'(?![^>]*t="str")[^>]*><f\b[^>]*?(?:/>|>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>'
)
_FAR_CELL = re.compile(rb'<c r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')
_FILLED_ROW = re.compile(rb'<c r="[A-Z]+(\d{5,})"[^>]*(?<!/)>')


def workbook_and_sheet(path: Path) -> tuple[Path, str | None] | None:
    """Splits a path such as study.xlsx#lines. Returns None if it names no workbook."""
    match = _WORKBOOK.fullmatch(str(path))
    return (Path(match[1]), match[2]) if match else None


def hides_errors(sheet: Sheet) -> bool:
    return sheet.name is not None and sheet.path.suffix.lower() in (".xls", ".xlsb")


def cell_fault(text: str) -> str:
    """Explains a cell in which a spreadsheet shows an error. Returns nothing for any other."""
    if text == UNCALCULATED:
        return "is a formula with no stored value; open the workbook and save it again"
    return "is the error of a formula; mend it in the sheet" if _FAULT.fullmatch(text) else ""


def read_worksheet(path: Path, name: str | None, is_wanted: Callable[[Sheet], bool]) -> Sheet:
    """Without a name, it takes the only sheet with anything in it, or the only wanted one."""
    from python_calamine import CalamineWorkbook

    file, data = Origin(str(path)), read_bytes(path, limits.CSV_BYTES)
    try:
        archive = _archive(data, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [_sheet(book, archive, path, each) for each in _names(book, name, file)]
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A damaged file can make the library panic.
        message = f"cannot be read as a workbook ({error}); open it and save it again as .xlsx"
        raise InputError(Finding(message, file)) from None
    filled = [each for each in sheets if each.rows]
    if not filled:
        raise InputError(Finding("is empty", sheets[0].origin() if name else file))
    wanted = [each for each in filled if len(filled) == 1 or is_wanted(each)]
    if len(wanted) != 1:
        names = [each.name for each in wanted or filled]
        message = f"has the sheets {listed(names)}; name one, as in {path.name}#{names[0]}"
        raise InputError(Finding(message, file))
    return wanted[0]


def _sheet(book: Any, archive: zipfile.ZipFile | None, path: Path, name: str) -> Sheet:
    faults = _faulty_cells(archive, name, Origin(str(path))) if archive else {}
    worksheet = book.get_sheet_by_name(name)
    cells = worksheet.to_python(skip_empty_area=False) if worksheet.height else []
    _fill_down(cells, worksheet.merged_cell_ranges or [])
    for (row, column), text in faults.items():
        cells += [[] for _ in range(row + 1 - len(cells))]
        cells[row] += [""] * (column + 1 - len(cells[row]))
        cells[row][column] = text
    rows = [(line, [_text(cell) for cell in row]) for line, row in enumerate(cells, 1)]
    texts = [cell for row in cells for cell in row if cell and isinstance(cell, str)]
    return Sheet(path, [row for row in rows if any(row[1])], name=name, texts=texts)


def _archive(data: bytes, file: Origin) -> zipfile.ZipFile | None:
    """Returns the parts of an .xlsx file, or None for the other formats."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
        message = f"is over the limit of {limits.WORKBOOK_BYTES >> 20} MB once it is unpacked"
        raise InputError(Finding(message, file))
    return archive if "xl/workbook.xml" in archive.namelist() else None


def _names(book: Any, name: str | None, file: Origin) -> list[str]:
    """Returns the sheet of this name, in any letter case, or else all that are not hidden."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if name is None:
        return [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    names: list[str] = [each.name for each in sheets]
    for each in names:
        if _text(each).lower() == _text(name).lower():
            return [each]
    raise InputError(Finding(f"has no sheet {quote(name)}" + suggestion(name, names), file))


def _faulty_cells(archive: zipfile.ZipFile, name: str, file: Origin) -> dict[tuple[int, int], str]:
    """Finds errors and formulas without a value, which the library would read as empty cells."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    keys = next(each.attrib for each in sheets if each.get("name") == name)
    link = next(value for key, value in keys.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    if far := set(_FAR_CELL.findall(xml)):  # The library keeps every cell up to the furthest.
        rows = max(map(int, _FILLED_ROW.findall(xml)), default=1)
        check_cells(rows * (max(map(_column, far)) + 1), file)
    found = _ERROR.findall(xml) if b't="e"' in xml else []
    if b"<f" in xml:
        found += [(*cell, UNCALCULATED.encode()) for cell in _NO_VALUE.findall(xml)]
    return {(int(row) - 1, _column(letters)): text.decode() for letters, row, text in found}


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def _fill_down(
    cells: list[list[Any]], merged: list[tuple[tuple[int, int], tuple[int, int]]]
) -> None:
    """A cell that is merged down a column holds for each of its rows."""
    for (top, left), (bottom, right) in merged:
        if left == right and top < len(cells) and left < len(cells[top]):
            for row in cells[top + 1 : bottom + 1]:
                row[left] = cells[top][left]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        text = str(int(cell)) if cell.is_integer() else repr(cell)
        # Three decimals could be taken for thousands, where text cells have decimal commas.
        return text + "0" if text[-4:-3] == "." else text
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", " ".join(cell.split()))
    if isinstance(cell, date) and cell.timetuple()[:3] == _FIRST_DAY:  # It is a time from 24:00 on.
        cell = timedelta(days=1, hours=cell.timetuple().tm_hour, minutes=cell.timetuple().tm_min)
    if isinstance(cell, datetime):
        return (cell + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell).lower()
