"""Hooks for mkdocs: the README is the site's first page and gives its order, and the API reference is its last."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

import rtfb

_ROOT = Path(__file__).parents[1]

# The reference's sections. A public name goes into the first that has its package.
_TOPICS = {
    "Banks": ("rtfb.banks", "rtfb.formats"),
    "Processors": ("rtfb.streaming.processors", "rtfb.streaming.zones"),
    "Streams and the meter": ("rtfb.streaming",),
    "Files": ("rtfb.offline",),
    "Live audio": ("rtfb.live",),
    "PQMF": ("rtfb.pqmf",),
    "Design methods": ("rtfb.design",),
    "Figures and validation": ("rtfb.figures", "rtfb.validation"),
    "Errors and warnings": ("rtfb.errors",),
}
# Users are handed these, and have no use for their constructors.
_HANDED = {"Analyzer", "Bank", "Meter", "PQMFStream", "Stream", "Subbands", "Synthesizer"}


def on_files(files: Files, config: Any) -> None:
    readme = (_ROOT / "README.md").read_text(encoding="utf-8")
    pages = {
        "index.md": readme.replace("](docs/", "]("),
        "CONTRIBUTING.md": (_ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8").replace("](docs/", "]("),
        "api.md": _reference(),
    }
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    config.nav = ["index.md", *re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", readme, re.MULTILINE), *list(pages)[1:]]


def on_page_markdown(markdown: str, **_: Any) -> str:
    """The source's folders are not on the site, so links to them become plain text."""
    return re.sub(r"\[([^]]*)\]\((?:\.\./|demos)[^)]*\)", r"\1", markdown)


def _reference() -> str:
    sections = dict.fromkeys(_TOPICS, "")
    for module in (rtfb, rtfb.design):
        for name in (name for name in module.__all__ if name != "design"):
            home = getattr(module, name).__module__
            topic = next(topic for topic, packages in _TOPICS.items() if home.startswith(packages))
            sections[topic] += f"::: {module.__name__}.{name}\n"
            sections[topic] += "    options: {merge_init_into_class: false}\n" * (name in _HANDED)
    return "# API reference\n" + "".join(f"\n## {topic}\n\n{entries}" for topic, entries in sections.items())
