"""The page that sets each paper's printed figures beside ours."""

from typing import NamedTuple

_PREAMBLE = """\
# The papers rerun

`make papers` writes this page, in a few minutes.
**Printed** is the paper's figure, **Rerun** is by the paper's method, and **Best** is by
rtfb's best method for the same size. Unless noted, ours are as [Figures](figures.md) defines them; last digits vary
with the platform.
"""


class Row(NamedTuple):
    case: str
    printed: str
    rerun: str
    best: str = ""


class Section(NamedTuple):
    """`legend` says what the cells hold, and `notes` why the printed figures and ours differ."""

    authors: str
    citation: str
    legend: str
    rows: list[Row]
    notes: str


def page(sections: list[Section]) -> str:
    return "\n".join([_PREAMBLE, *map(_section, sections)])


def _section(section: Section) -> str:
    table = [
        "| Example | Printed | Rerun | Best |",
        "|---" * 4 + "|",
        *(f"| {' | '.join(row)} |" for row in section.rows),
    ]
    parts = f"## {section.authors}", section.citation, section.legend, "\n".join(table), section.notes
    return "\n\n".join(part.strip() for part in parts) + "\n"
