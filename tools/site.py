"""Hooks for mkdocs: the README is the site's first page and gives its order, and the API reference is its last."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

import rtfb

_ROOT = Path(__file__).parents[1]


def on_files(files: Files, config: Any) -> None:
    readme = (_ROOT / "README.md").read_text(encoding="utf-8")
    names = [f"{module.__name__}.{name}" for module in (rtfb, rtfb.design) for name in module.__all__]
    pages = {
        "index.md": readme.replace("](docs/", "]("),
        "CONTRIBUTING.md": (_ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8").replace("](docs/", "]("),
        "api.md": "# API reference\n\n" + "".join(f"::: {name}\n" for name in names if name != "rtfb.design"),
    }
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    config.nav = ["index.md", *re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", readme, re.MULTILINE), *list(pages)[1:]]


def on_page_markdown(markdown: str, **_: Any) -> str:
    """The source's folders are not on the site, so links to them become plain text."""
    return re.sub(r"\[([^]]*)\]\((?:\.\./|demos)[^)]*\)", r"\1", markdown)
