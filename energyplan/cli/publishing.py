"""The `report` and `export` commands."""

import json
import time
from pathlib import Path

from energyplan.case.findings import InputError
from energyplan.cli.progress_bar import counting
from energyplan.cli.terminal import print_json, print_view, warn
from energyplan.results.claims import claiming
from energyplan.results.files import FileKind, check_writable, read_result, write_atomically
from energyplan.views.export.folder import write_folder
from energyplan.views.export.tables import sheets_of
from energyplan.views.figures import counted
from energyplan.views.report.page import report_page
from energyplan.views.text import plain

_REPORT = FileKind("report", ".html", b"<!DOCTYPE html>")


def run_report(path: Path, output: Path | None, as_json: bool) -> None:
    result = read_result(path)
    output = output or Path(f"{path.stem}.html")
    check_writable(output, _REPORT)
    if output.exists() and output.samefile(path):
        raise InputError(f"{output}: is the result itself; name another file with -o")
    warn(json.loads(result.warnings))
    with claiming(output):
        page = report_page(result).encode()
        write_atomically(output, lambda file: file.write_bytes(page))
    if as_json:
        print_json({"status": "written", "output": str(output)})
    else:
        print_view(plain(f"Wrote {output} ({len(page) / 1e6:.1f} MB). Open it in a browser."))


def run_export(path: Path, output: Path | None, as_json: bool, quiet: bool) -> None:
    started, result = time.monotonic(), read_result(path)
    output = output or Path(f"{path.stem}-tables")
    warn(json.loads(result.warnings))
    sheets = sheets_of(result)
    with counting("writing", len(sheets), started, quiet) as advance:
        write_folder(sheets, output, advance)
    rows = {sheet.file: sheet.rows for sheet in sheets}
    if as_json:
        print_json({"status": "written", "output": str(output), "tables": rows})
    else:
        written = f"{counted(len(rows), 'table')} with {counted(sum(rows.values()), 'row')}"
        print_view(plain(f"Wrote {written} to {output}.\ncontents.csv explains each column."))
