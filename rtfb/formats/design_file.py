"""Design files: a bank as versioned JSON, with every bit of its taps and how they were made."""

from typing import Any

from rtfb.banks import Bank, OversampledBank, describe, from_description
from rtfb.errors import InputError
from rtfb.formats.atomic import StrPath, replacing
from rtfb.formats.json_file import Format

DESIGN = Format(
    "rtfb-design",
    version=1,
    noun="design file",
    remedy="make one with `rtfb design`, or from a table of coefficients with `rtfb import`",
    newest=2,
)


def design_version(bank: Bank) -> int:
    """The first version that can hold `bank`. A release that would misread it then refuses it."""
    return 2 if isinstance(bank, OversampledBank) and bank.hop < bank.bands else 1


def check_bank(function: str, bank: object) -> None:
    """Refuse anything but a bank as the first argument of a public `function`."""
    if not isinstance(bank, Bank):
        raise InputError(f"{function} takes a bank first, such as rtfb.load gives, not a {type(bank).__name__}")


def save_design(bank: Bank, path: StrPath) -> None:
    """Write `bank` to `path`, replacing an earlier file only once the new one is complete."""
    contents = DESIGN.encode(describe(bank), design_version(bank))
    with replacing(path) as temporary:
        temporary.write_bytes(contents)


def read_design(path: StrPath) -> Bank:
    """The bank in the design file at `path`."""
    return build_bank(DESIGN.read(path), path)


def build_bank(description: dict[str, Any], source: StrPath) -> Bank:
    """The bank that `description` gives, with `source` named in any error."""
    try:
        return from_description(description)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
