"""Adds the pages of cases/ to the manual, as MkDocs hooks.

Links are written for a repository browser, where cases/ lies beside docs/. On the site it lies
inside, so the links between the two are adjusted. Mathematics is written in the forms that GitHub
keeps apart from Markdown, and is converted to the dollar signs that Arithmatex reads.
"""

import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parent.parent


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for path in [*ROOT.glob("cases/*/README.md"), *ROOT.glob("cases/*/LICENSE-data.txt")]:
        place = path.relative_to(ROOT).as_posix()
        files.append(File(place, str(ROOT), config.site_dir, config.use_directory_urls))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    markdown = with_plain_dollars(markdown)
    if page.file.src_uri.startswith("cases/"):
        return markdown.replace("](../../docs/", "](../../")
    to_docs = "../" * page.file.src_uri.count("/")
    return markdown.replace(f"]({to_docs}../cases/", f"]({to_docs}cases/")


def with_plain_dollars(markdown: str) -> str:
    markdown = re.sub(
        r"^```math\n(.*?)^```$", r"$$\n\1$$", markdown, flags=re.MULTILINE | re.DOTALL
    )
    return re.sub(r"\$`([^`]+)`\$", r"$\1$", markdown)
