"""Write docs/papers.md."""

from pathlib import Path

from tools.families import collect
from tools.papers.table import page

PAGE = Path(__file__).parents[2] / "docs" / "papers.md"

if __name__ == "__main__":
    sections = [section for family in collect("tools.papers", "sections") for section in family()]
    PAGE.write_text(page(sections), encoding="utf-8")
    print(f"wrote {PAGE}")
