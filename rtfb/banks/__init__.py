"""What each kind of bank is: its filters, delay and edges, and the stages that its kernels run."""

from typing import Any

from rtfb.banks.bank import Bank
from rtfb.banks.cosine import CosineBank, OversampledBank
from rtfb.banks.description import Description
from rtfb.banks.nonuniform import NonuniformBank
from rtfb.banks.tree import TreeBank
from rtfb.banks.two_band import TwoBandBank
from rtfb.errors import InputError

__all__ = [
    "Bank",
    "CosineBank",
    "NonuniformBank",
    "OversampledBank",
    "TreeBank",
    "TwoBandBank",
    "describe",
    "from_description",
]

_KINDS: dict[str, type[Bank]] = {
    kind.kind: kind for kind in (CosineBank, OversampledBank, NonuniformBank, TwoBandBank, TreeBank)
}


def describe(bank: Bank) -> dict[str, Any]:
    """What a design file holds of a bank, as JSON values."""
    return bank._describe()


def from_description(fields: Any) -> Bank:
    """The bank that was described, from fields that may have been edited or damaged since."""
    description = Description(fields)
    kind = description.field("kind", str)
    if kind not in _KINDS:
        raise InputError(f"the design's kind is {kind!r:.40}; it must be one of {', '.join(_KINDS)}")
    return _KINDS[kind]._from_description(description)
