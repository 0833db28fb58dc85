"""The design methods. Each takes a specification and returns a bank that it has measured."""

from typing import TYPE_CHECKING

from rtfb._lazy import lazy_attributes

__all__ = ["equiripple", "improve", "kaiser", "nonuniform", "optimal", "pocs", "pr", "tree", "two_band"]

if TYPE_CHECKING:
    from rtfb.design._equiripple import equiripple
    from rtfb.design._improve import improve
    from rtfb.design._kaiser import kaiser
    from rtfb.design._nonuniform import nonuniform
    from rtfb.design._optimal import optimal
    from rtfb.design._pocs import pocs
    from rtfb.design._pr import pr
    from rtfb.design._tree import tree
    from rtfb.design._two_band import two_band
else:
    __getattr__ = lazy_attributes(__name__, {method: f"{__name__}._{method}" for method in __all__})


def __dir__() -> list[str]:
    return __all__
