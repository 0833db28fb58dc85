"""How commands print: results on standard output, everything else on standard error."""

import json
import math
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from rich.console import Console

from rtfb.progress import Progress, no_progress
from rtfb.units import printable

# Markup is off, so that a file called "[red].wav" stays text. Styled output is built from rich's Text.
stdout = Console(markup=False, highlight=False, emoji=False)
stderr = Console(markup=False, highlight=False, emoji=False, stderr=True)

_BAR_CELLS = 16  # with the running figures it leaves room in 80 columns for the ^C, or that would strand the bar


def complain(message: str) -> None:
    stderr.print(printable(f"error: {message}", keep="\n"), style="red", soft_wrap=True)


def warn(message: str) -> None:
    stderr.print(printable(f"warning: {message}", keep="\n"), style="yellow", soft_wrap=True)


def note(message: str) -> None:
    stderr.print(printable(message, keep="\n"), soft_wrap=True)


def is_standard_output(output: str | None) -> bool:
    """Whether audio written to `output` shares standard output, as "-" and /dev/stdout do."""
    with suppress(OSError, ValueError):
        return output == "-" or (output not in (None, os.devnull) and os.path.samefile(str(output), 1))  # noqa: PTH121
    return False


def wrote(output: object, contents: str = "") -> None:
    """Tell the user where a result went."""
    name = "standard output" if output == "-" else output
    note(f"Wrote {name}: {contents}" if contents else f"Wrote {name}")


def print_json(fields: Mapping[str, Any]) -> None:
    """One strict JSON object. A figure that is not a finite number is null."""
    sys.stdout.write(json.dumps(_strict(fields), indent=2, allow_nan=False) + "\n")
    sys.stdout.flush()


def _strict(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def hertz(frequency: float) -> str:
    return f"{frequency / 1000:.3g} kHz" if frequency >= 999.5 else f"{frequency:.3g} Hz"


def audio_line(frames: int, channels: int, samplerate: float) -> str:
    """Such as "0.50 s, 4000 frames, stereo, 8000 Hz"."""
    layout = {1: "mono", 2: "stereo"}.get(channels, f"{channels} channels")
    return f"{frames / samplerate:.2f} s, {frames} frames, {layout}, {samplerate:.10g} Hz"


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yields `progress(stage, fraction)`, which draws a passing bar on standard error if that is a terminal."""
    if not stderr.is_terminal:
        yield no_progress
        return
    from rich import progress

    words = progress.TextColumn("{task.description}", markup=False)
    columns = progress.BarColumn(_BAR_CELLS), progress.TaskProgressColumn(), words
    with progress.Progress(*columns, console=stderr, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=1)
        yield lambda stage, fraction: bar.update(task, description=printable(stage), completed=fraction)
