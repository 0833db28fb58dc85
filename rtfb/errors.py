"""What rtfb raises and warns about. Each message names the cause and, where there is one, the remedy."""

import sys
import warnings


class RtfbError(Exception):
    """The base of every error that rtfb raises on purpose."""


class InputError(RtfbError, ValueError):
    """An argument, a specification or a file cannot be used. The command line exits with status 2."""


class RunError(RtfbError, RuntimeError):
    """Something failed while running, or a threshold was missed. The command line exits with status 1."""


class RtfbWarning(UserWarning):
    """The work goes on, but the result may not be what was meant."""


def warn(message: str) -> None:
    """Issue an RtfbWarning that points at the first caller outside rtfb."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("rtfb."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, RtfbWarning, stacklevel=level)
