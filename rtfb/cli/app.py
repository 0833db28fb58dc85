"""The entry point: finds the command, and turns errors into short messages and exit statuses."""

import io
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

import rtfb
from rtfb.cli.lazy_group import add_commands
from rtfb.cli.output import complain, note, warn
from rtfb.cli.signals import interrupt_on_signals
from rtfb.errors import InputError, RtfbError, RtfbWarning

COMMANDS = {
    "demo": "rtfb.cli.demo:command",
    "run": "rtfb.cli.run:command",
    "live": "rtfb.cli.live:command",
    "devices": "rtfb.cli.devices:command",
    "designs": "rtfb.cli.designs:command",
    "design": "rtfb.cli.design:command",
    "inspect": "rtfb.cli.inspect:command",
    "import": "rtfb.cli.import_table:command",
    "export": "rtfb.cli.export:command",
    "split": "rtfb.cli.split:command",
    "analyze": "rtfb.cli.analyze:command",
    "synthesize": "rtfb.cli.synthesize:command",
    "validate": "rtfb.cli.validate:command",
}
_INTERRUPTED = 130


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


_NOTES = _Notes()


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"rtfb {rtfb.__version__}")
        raise typer.Exit


def _root(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version and exit.")] = False,
) -> None:
    """Stream audio through filter banks, and measure SNR and aliasing as it plays.

    Example: rtfb run song.wav out.wav --design cosine-32
    """


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    app = add_commands(_root, COMMANDS)
    logging.getLogger("rtfb").addHandler(_NOTES)
    logging.getLogger("rtfb").setLevel(logging.INFO)
    with warnings.catch_warnings():
        warnings.simplefilter("default", RtfbWarning)
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        try:
            app(list(arguments), prog_name="rtfb")
        except SystemExit as stop:
            return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
        except KeyboardInterrupt:
            return _INTERRUPTED
        except RtfbError as error:
            complain(str(error))
            return 2 if isinstance(error, InputError) else 1
        except OSError as error:
            complain(f"{error.filename}: {error.strerror}" if error.filename else str(error.strerror or error))
            return 1
        except MemoryError:
            complain("out of memory; try a smaller design, fewer channels or a shorter block")
            return 1
    return 0


def main() -> NoReturn:
    interrupt_on_signals()
    # The matrices here are small, and idle BLAS threads would spin against the audio's own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A file's name may not fit the encoding of a redirected output, as on Windows.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(run(sys.argv[1:]))
