"""What rtfb raises and warns about. Each message names the cause and, where there is one, the remedy."""


class RtfbError(Exception):
    """The base of every error that rtfb raises on purpose."""


class InputError(RtfbError, ValueError):
    """An argument, a specification or a file cannot be used. The command line exits with status 2."""


class RunError(RtfbError, RuntimeError):
    """Something failed while running, or a threshold was missed. The command line exits with status 1."""


class RtfbWarning(UserWarning):
    """The work goes on, but the result may not be what was meant."""
