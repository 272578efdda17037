"""The `export` command writes a result as CSV tables."""

import json
import time
from pathlib import Path
from typing import Annotated

from energyplan.cli.flags import AsJson, Quiet, ResultFile, output_option
from energyplan.cli.terminal import print_json, print_text, warn


def export(
    result_file: ResultFile,
    output: Annotated[
        Path | None, output_option("FOLDER", "Default: the result's name with -tables, here.")
    ] = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
) -> None:
    """Write a result as CSV tables for a spreadsheet."""
    from energyplan.cli.progress import progress_bar
    from energyplan.results.files import read_result
    from energyplan.views.export.folder import write_folder
    from energyplan.views.export.tables import sheets_of
    from energyplan.views.figures import counted

    started = time.monotonic()
    result = read_result(result_file)
    output = output or Path(f"{result_file.stem}-tables")
    warn(json.loads(result.warnings))
    sheets = sheets_of(result)
    with progress_bar("writing", len(sheets), started, quiet) as advance:
        write_folder(sheets, output, advance)
    rows = {sheet.file: sheet.rows for sheet in sheets}
    if as_json:
        print_json({"status": "written", "output": str(output), "tables": rows})
    else:
        written = f"{counted(len(rows), 'table')} with {counted(sum(rows.values()), 'row')}"
        print_text(f"Wrote {written} to {output}.\ncontents.csv explains each column.")
