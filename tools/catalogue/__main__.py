"""Build the designs that the catalogue lacks, and record the figures that `rtfb designs` lists.

A released name keeps its taps, so existing design files are left alone.

Example: python -m tools.catalogue --into /tmp/rebuilt
"""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

from rtfb.cli.designs import RECORDED_ROWS, measured_row
from rtfb.formats import catalogue
from tools.catalogue import PINS, RECIPES, digest


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.catalogue", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="the designs to build; by default, all")
    parser.add_argument("--redesign", action="store_true", help="replace the named designs' taps, and their pins")
    parser.add_argument("--into", type=Path, metavar="FOLDER", help="build there, to compare with the catalogue")
    options = parser.parse_args(arguments)
    if unknown := set(options.names) - set(RECIPES):
        parser.error(f"there is no recipe for {', '.join(sorted(unknown))}")
    if options.redesign and not options.names:
        parser.error("--redesign needs the names of the designs to replace")

    folder = options.into or catalogue.folder()
    folder.mkdir(parents=True, exist_ok=True)
    for name in options.names or RECIPES:
        path, pin = folder / f"{name}.json", PINS / f"{name}.sha256"
        designing = options.redesign or not path.exists()
        if designing:
            RECIPES[name]().save(path)
        if not options.into and (options.redesign or not pin.exists()):
            pin.write_text(digest(path) + "\n", encoding="utf-8")
        pinned = pin.exists() and pin.read_text(encoding="utf-8").strip() == digest(path)
        print(f"{name:24} {'designed' if designing else 'kept'}{'' if pinned else ', unlike its pin'}", flush=True)
    if not options.into:
        rows = "".join(json.dumps(measured_row(name)) + "\n" for name in catalogue.names())
        RECORDED_ROWS.write_text(rows, encoding="utf-8")


if __name__ == "__main__":
    main()
