"""Build the designs that the catalogue lacks. A released name keeps its taps, so existing files are left alone.

Example: python -m tools.catalogue --into /tmp/rebuilt
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import rtfb
from rtfb.io import catalogue
from tools.catalogue import PINS, digest, recipes


def main(arguments: Sequence[str] | None = None) -> None:
    known = recipes()
    parser = argparse.ArgumentParser(prog="python -m tools.catalogue", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="the designs to build; by default, all")
    parser.add_argument("--redesign", action="store_true", help="replace the named designs' taps, and their pins")
    parser.add_argument("--into", type=Path, metavar="FOLDER", help="build there, to compare with the catalogue")
    options = parser.parse_args(arguments)
    if unknown := set(options.names) - set(known):
        parser.error(f"there is no recipe for {', '.join(sorted(unknown))}")
    if options.redesign and not options.names:
        parser.error("--redesign needs the names of the designs to replace")

    folder = options.into or catalogue.folder()
    folder.mkdir(parents=True, exist_ok=True)
    for name in options.names or known:
        path, pin = folder / f"{name}.json", PINS / f"{name}.sha256"
        designing = options.redesign or not path.exists()
        if designing:
            known[name]().save(path)
        if not options.into and (options.redesign or not pin.exists()):
            pin.write_text(digest(path) + "\n", encoding="utf-8")
        pinned = pin.exists() and pin.read_text(encoding="utf-8").strip() == digest(path)
        print(
            f"{name:24} {'designed' if designing else 'kept':9} SNR {rtfb.measure(rtfb.load(path)).snr_db:5.1f} dB"
            f"{'' if pinned else '  (not the released taps, bit for bit)'}",
            flush=True,
        )


if __name__ == "__main__":
    main()
