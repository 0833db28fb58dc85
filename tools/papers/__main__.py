"""Write docs/papers.md."""

from pathlib import Path

from tools.papers import cosine, kaiser, nonuniform, two_band
from tools.papers.table import page

PAGE = Path(__file__).parents[2] / "docs" / "papers.md"

if __name__ == "__main__":
    sections = [kaiser.section(), cosine.creusere_mitra(), cosine.jayasimha(), nonuniform.section(), two_band.section()]
    PAGE.write_text(page(sections), encoding="utf-8")
    print(f"wrote {PAGE}")
