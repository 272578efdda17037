"""The `report` command writes a result as one web page."""

import json
from pathlib import Path
from typing import Annotated

from energyplan.cli.flags import AsJson, ResultFile, output_option
from energyplan.cli.terminal import print_json, print_text, warn


def report(
    result_file: ResultFile,
    output: Annotated[
        Path | None, output_option("FILE.html", "Default: the result's name with .html, here.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a result as one web page that works offline."""
    from energyplan.case.findings import InputError
    from energyplan.results.claims import claiming
    from energyplan.results.files import FileKind, check_writable, read_result, write_atomically
    from energyplan.views.report.page import report_page

    result = read_result(result_file)
    output = output or Path(f"{result_file.stem}.html")
    check_writable(output, FileKind("report", ".html", b"<!DOCTYPE html>"))
    if output.exists() and output.samefile(result_file):
        raise InputError(f"{output}: is the result itself; name another file with -o")
    warn(json.loads(result.warnings))
    with claiming(output):
        page = report_page(result).encode()
        write_atomically(output, lambda file: file.write_bytes(page))
    if as_json:
        print_json({"status": "written", "output": str(output)})
    else:
        print_text(f"Wrote {output} ({len(page) / 1e6:.1f} MB). Open it in a browser.")
