"""Runs the examples of each page in order. docs/development/testing.md gives the conventions."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
from effort import some
from manual_pages import PAGES, ROOT, blocks_of, name_of
from typer.testing import CliRunner

from energyplan.cli.app import app

MATCHING = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
PROGRESS = re.compile(r"^\d+:\d\d  .*\n", re.MULTILINE)  # comes only if the machine is slow
WITH_EXAMPLES = [
    page
    for page in PAGES
    if ROOT / "cases" not in page.parents
    and any(block.language in ("yaml", "csv", "console", "pycon") for block in blocks_of(page))
]
QUICK = [page for page in WITH_EXAMPLES if page.stem not in ("batches", "robust", "vulnerability")]


def run_commands(text):
    steps = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE)
    assert steps, f"no command in:\n{text}"
    for (command, shown), (following, status) in zip(steps, [*steps[1:], ("", "")], strict=True):
        if command == "echo $?":
            continue
        program, *arguments = shlex.split(command)
        assert program == "energyplan"
        ran = CliRunner().invoke(app, arguments, prog_name=program, catch_exceptions=False)
        printed = PROGRESS.sub("", ran.output)
        report = f"$ {command}\n{printed}"
        assert ran.exit_code == (int(status) if following == "echo $?" else 0), report
        assert doctest.OutputChecker().check_output(shown, printed, MATCHING), report


def run_python(text, names):
    test = doctest.DocTestParser().get_doctest(text, names, "example", None, 0)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=MATCHING)
    outcome = runner.run(test, out=report.append, clear_globs=False)
    assert outcome.attempted and not outcome.failed, "".join(report)
    names.update(test.globs)


@pytest.mark.parametrize("page", some(WITH_EXAMPLES, quick=QUICK), ids=name_of)
def test_examples_do_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    names = {}
    for file_name, language, text in blocks_of(page):
        if language in ("yaml", "csv"):
            assert file_name, f"the sentence before this block names no file:\n{text}"
            Path(file_name).write_text(text, encoding="utf-8")
        elif language == "console":
            run_commands(text)
        elif language == "pycon":
            run_python(text, names)
