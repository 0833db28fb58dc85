"""Write docs/papers.md."""

from pathlib import Path

from tools.papers import cosine, nonuniform, two_band
from tools.papers.table import page

PAGE = Path(__file__).parents[2] / "docs" / "papers.md"

if __name__ == "__main__":
    sections = [*cosine.sections(), *nonuniform.sections(), *two_band.sections()]
    PAGE.write_text(page(sections), encoding="utf-8")
    print(f"wrote {PAGE}")
