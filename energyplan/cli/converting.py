"""The `import` command."""

from pathlib import Path

from rich.console import Group

from energyplan.cli.terminal import next_step, print_json, print_view, warn
from energyplan.importers.importing import import_case
from energyplan.views.terminal.case_summary import case_facts, describe_time
from energyplan.views.text import plain, section


def run_import(source: Path, folder: Path, dc_model: str | None, as_json: bool) -> None:
    imported = import_case(source, folder, dc_model)
    counts = case_facts(imported.case)["counts"]
    warn(imported.warnings)
    if as_json:
        written = {"status": "imported", "case": str(imported.path), "files": imported.files}
        notes = {"warnings": imported.warnings, "left_out": imported.left_out}
        print_json(written | {"counts": counts} | notes)
        return
    rows = [("time", describe_time(imported.case))]
    rows += [(kind, f"{count:,}") for kind, count in counts.items() if count]
    title = plain(f"{imported.case.settings.name}: imported to {imported.path}", "bold green")
    parts = [title, *map(plain, imported.hints), section("Case", [], rows, "ll")]
    if imported.left_out:
        left_out = [[each] for each in imported.left_out]
        parts.append(section("Left out, with no effect on the optimum", [], left_out, "l"))
    parts.append(plain(f"\n{next_step(imported.path)}"))
    print_view(Group(*parts))
