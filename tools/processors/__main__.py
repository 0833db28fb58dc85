"""Measure the table in docs/processors.md again, and write it there."""

import re
from pathlib import Path

from tools.processors import compressor, denoiser, equalizer

PAGE = Path(__file__).parents[2] / "docs" / "processors.md"
HEAD = "| Job | rtfb | The peer |\n|---|---|---|\n"

if __name__ == "__main__":
    rows = [row for module in (equalizer, compressor, denoiser) for row in module.rows()]
    table = HEAD + "".join(f"| {' | '.join(row)} |\n" for row in rows)
    page = re.sub(re.escape(HEAD) + r"(\|.*\n)*", lambda _: table, PAGE.read_text(encoding="utf-8"))
    PAGE.write_text(page, encoding="utf-8")
    print(table, end="")
