"""The pages of the manual, and the fenced blocks in them."""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("cases/*/*.md"))]

_FENCE = re.compile(r"(?:`([^`\s]+)`:\n\n)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    file_name: str  # from the end of the sentence before it
    language: str
    text: str


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks_of(page):
    return [Block(*found) for found in _FENCE.findall(text_of(page))]


def prose_of(page):
    return _FENCE.sub("", text_of(page))


def name_of(page):
    return page.relative_to(ROOT).as_posix()
