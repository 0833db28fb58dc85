"""What surrounds every search: a look at the output before it starts, and a progress bar while it runs."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rtfb.cli.output import progress_bar
from rtfb.formats.atomic import replacing
from rtfb.progress import Progress


class _RehearsalError(Exception):
    """Abandons a write that was begun only to see whether it can be."""


@contextmanager
def designing_for(output: Path) -> Iterator[Progress]:
    """Refuse an output that cannot be written now, rather than lose a long search to it, and yield the progress bar."""
    with suppress(_RehearsalError), replacing(output):
        raise _RehearsalError
    with progress_bar() as progress:
        yield progress
