"""`rtfb design METHOD`: one module for each family of methods."""

from rtfb.cli.lazy_group import add_commands

METHODS = {
    "optimal": "rtfb.cli.design.cosine:optimal",
    "wola": "rtfb.cli.design.cosine:wola",
    "pr": "rtfb.cli.design.cosine:pr",
    "kaiser": "rtfb.cli.design.cosine:kaiser",
    "equiripple": "rtfb.cli.design.cosine:equiripple",
    "pocs": "rtfb.cli.design.cosine:pocs",
    "nonuniform": "rtfb.cli.design.nonuniform:nonuniform",
    "two-band": "rtfb.cli.design.two_band:two_band",
    "tree": "rtfb.cli.design.two_band:tree",
}


def _design() -> None:
    """Design a bank and save it as a design file.

    Example: rtfb design optimal --bands 24 -o mine.json
    """


command = add_commands(_design, METHODS)
