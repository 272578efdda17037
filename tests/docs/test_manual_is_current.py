"""What the manual lists and links to is what the project has."""

import re

import case_reference
import pytest
import typer
from manual_pages import PAGES, ROOT, blocks_of, name_of, prose_of, text_of

import energyplan
from energyplan.case import limits
from energyplan.cli.app import app
from energyplan.results.layout import COST_PARTS

DOCS = ROOT / "docs"


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_generated_pages_are_current():
    for page, text in case_reference.pages().items():
        assert text_of(page) == text, f"{name_of(page)} is out of date: run make reference"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"


def test_the_readme_and_the_index_list_every_page():
    for page in DOCS.glob("**/*.md"):
        assert f"({name_of(page)})" in text_of(ROOT / "README.md")
        if page.stem != "index":
            assert f"({page.relative_to(DOCS).as_posix()})" in text_of(DOCS / "index.md")


def test_shell_examples_name_real_targets_and_paths():
    shell = "".join(b.text for page in PAGES for b in blocks_of(page) if b.language == "sh")
    for target in re.findall(r"^make ([a-z-]+)", shell, re.MULTILINE):
        assert f"\n{target}:" in text_of(ROOT / "Makefile")
    for path in re.findall(r"\b(?:cases|scripts)/\S+", shell):
        assert (ROOT / path).exists(), path


@pytest.mark.parametrize(
    "page", ["architecture.md", "development/extending.md", "development/testing.md"]
)
def test_the_pages_for_developers_name_real_files(page):
    for path in re.findall(r"`([\w/]+\.py)`", text_of(DOCS / page)):
        is_example = path.endswith("/connections.py")
        assert is_example or (ROOT / "energyplan" / path).is_file() or (ROOT / path).is_file(), path


def test_every_command_flag_and_python_name_is_described():
    text = text_of(DOCS / "commands.md")
    for name, command in typer.main.get_command(app).commands.items():
        assert f"`energyplan {name} " in text
        for flag in (flag for each in command.params for flag in each.opts if flag[0] == "-"):
            assert re.search(f"`{flag}[ `]", text), flag
    for name in energyplan.__all__:
        assert f"| `{name}" in text


def test_every_part_of_the_cost_is_described():
    text = text_of(DOCS / "theory" / "mathematics.md")
    assert [part for part in COST_PARTS if f"`{part}`" not in text] == []


def test_every_size_limit_is_stated():
    text = text_of(DOCS / "reference" / "case-files.md")
    for name, limit in vars(limits).items():
        if name.isupper():
            stated = f"{limit >> 20} MiB" if name.endswith("BYTES") else f"{limit:,}"
            assert f"| {stated} |" in text, name
