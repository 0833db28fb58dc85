"""How long work says how far it has come."""

from collections.abc import Callable

Progress = Callable[[str, float], None]  # the name of a stage, and the fraction done


def no_progress(stage: str, fraction: float) -> None:
    """The `Progress` of a caller who asked for none."""
