"""The design methods. Each takes a specification and returns a bank that it has measured.

Each family of banks has a private package, in which a method's module has the method's name.
"""

from typing import TYPE_CHECKING

from rtfb._lazy import lazy_attributes

__all__ = ["equiripple", "improve", "kaiser", "nonuniform", "optimal", "pocs", "pr", "tree", "two_band", "wola"]

if TYPE_CHECKING:
    from rtfb.design._cosine.equiripple import equiripple
    from rtfb.design._cosine.kaiser import kaiser
    from rtfb.design._cosine.optimal import optimal
    from rtfb.design._cosine.pocs import pocs
    from rtfb.design._cosine.pr import pr
    from rtfb.design._nonuniform.nonuniform import nonuniform
    from rtfb.design._two_band.improve import improve
    from rtfb.design._two_band.tree import tree
    from rtfb.design._two_band.two_band import two_band
    from rtfb.design._wola.wola import wola
else:
    _FAMILIES = {
        "_cosine": ("optimal", "pr", "kaiser", "equiripple", "pocs"),
        "_nonuniform": ("nonuniform",),
        "_two_band": ("two_band", "improve", "tree"),
        "_wola": ("wola",),
    }
    __getattr__ = lazy_attributes(
        __name__, {method: f"{__name__}.{family}.{method}" for family in _FAMILIES for method in _FAMILIES[family]}
    )


def __dir__() -> list[str]:
    return __all__
