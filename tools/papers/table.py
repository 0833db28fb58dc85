"""The page that sets each paper's printed figures beside ours."""

from dataclasses import astuple, dataclass

_PREAMBLE = """\
# The papers rerun

`make papers` writes this page from the designers and the catalogue. **Printed** is the paper's figure, **Rerun** is
rtfb's by the paper's method, and **Best** is rtfb's by its best method for the same size. All of rtfb's figures are
at unit gain, as [Figures](figures.md) defines them. Last digits, and figures near float64's rounding, vary with the
platform.
"""


@dataclass(frozen=True)
class Row:
    """One figure of one example. `reason` says why `printed` and `rerun` differ, wherever they do."""

    case: str
    figure: str
    printed: str
    rerun: str
    best: str
    reason: str = ""


@dataclass(frozen=True)
class Section:
    authors: str
    title: str
    rows: list[Row]
    notes: str = ""


def page(sections: list[Section]) -> str:
    return "\n".join([_PREAMBLE, *map(_section, sections)])


def _section(section: Section) -> str:
    """A reason that several rows share stands once, under the table."""
    reasons = list(dict.fromkeys(row.reason for row in section.rows if row.reason))
    lines = [f"## {section.authors}", "", f"*{section.title}*", ""]
    lines += [_line("Example", "Figure", "Printed", "Rerun", "Best", "Why they differ"), "|---" * 6 + "|"]
    for row in section.rows:
        lines.append(_line(*astuple(row)[:-1], f"({reasons.index(row.reason) + 1})" if row.reason else ""))
    if reasons:
        lines += ["", *(f"{number}. {reason}" for number, reason in enumerate(reasons, 1))]
    if section.notes:
        lines += ["", section.notes.strip()]
    return "\n".join(lines) + "\n"


def _line(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"
