"""Record what a release promises: its public interface, and what users can store with it.

`python -m tools.release FOLDER` writes the record, and tests/test_promises.py holds every later version to it.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import pickle
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
import typer

import rtfb
from rtfb.cli import app
from rtfb.cli.lazy_group import add_commands

AUDIO = ((np.arange(600) ** 2 * 37 % 20_001 - 10_000) / 32768).reshape(300, 2)
_DESIGNS = Path(__file__).parents[1] / "tests" / "fixtures" / "version-1"
_COMMAND_LINES = [
    "demo",
    "run in.wav out.wav",
    "designs",
    "design kaiser --bands 4 --attenuation 60 -o mine.json",
    "design tree --from two-band-16-28 --levels 2 -o tree.json",
    *(f"inspect {name}" for name in ("cosine-4", "shi-jiao-3-1", "two-band-16-28", "tree.json")),
    "export cosine-4 -o taps.csv",
    "import taps.csv -o imported.json",
    "analyze in.wav -o bands --design cosine-4",
    "synthesize bands -o back.wav",
    "validate cosine-4 --audio in.wav --min-snr 60",
]


def signatures() -> dict[str, list[list[str]] | None]:
    """Every public name, and every member of what users are handed, with its parameters if it can be called."""
    bank, validation = rtfb.load("cosine-4"), rtfb.validate([rtfb.load("cosine-4")])
    stream, design = bank.stream(meter=True), validation.designs[0]
    figures: list[Any] = [rtfb.measure(rtfb.load(path)) for path in sorted(_DESIGNS.glob("*.json"))]
    handed = [bank.oversampled(), bank.analyzer(), bank.synthesizer(), stream, stream.meter, validation, design]
    handed += [design.results[0], *figures, figures[-1].lowpass]
    named = {
        f"{module.__name__}.{name}": getattr(module, name) for module in (rtfb, rtfb.design) for name in module.__all__
    }
    classes = {*map(type, handed), *sys.modules[rtfb.Live.__module__].LiveSummary.__mro__[:-1]}
    for kind in classes | {value for value in named.values() if isinstance(value, type)}:
        if not issubclass(kind, BaseException):
            fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
            members = [name for name in (*dir(kind), *fields) if not name.startswith("_")]
            named |= {f"{kind.__name__}.{name}": getattr(kind, name, None) for name in members}
    return {name: _parameters(value) for name, value in sorted(named.items())}


def _parameters(value: Any) -> list[list[str]] | None:
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [each.name, each.kind.name, "" if each.default is each.empty else repr(each.default)] for each in parameters
    ]


def flags(group: Any = None, path: str = "rtfb") -> Iterator[str]:
    """Every command with each of its flags, such as "rtfb run --block"."""
    command: Any = group or typer.main.get_command(add_commands(app._root, app.COMMANDS))
    for parameter in command.params:
        yield from (f"{path} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts) if flag.startswith("-"))
    for name in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield from flags(command.get_command(None, name), f"{path} {name}")


def json_fields() -> Iterator[str]:
    """The path of every field that some typical command lines print."""

    def paths(value: Any, path: str) -> set[str]:
        if isinstance(value, dict):
            return {path}.union(*(paths(item, f"{path}.{name}") for name, item in value.items()))
        return {path}.union(*(paths(item, path) for item in value)) if isinstance(value, list) else {path}

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        soundfile.write("in.wav", AUDIO, 8000)
        for line in _COMMAND_LINES:
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                app.run([*line.split(), "--json"])
            yield from sorted(paths(json.loads(printed.getvalue()), f"{line}: "))


def stored() -> dict[str, Any]:
    """A bank of each kind with its subbands, and each processor."""
    banks = {path.stem: rtfb.load(path) for path in sorted(_DESIGNS.glob("*.json"))}
    processors = [
        rtfb.Gain([0, -3, -6, 2]),
        rtfb.Equalizer([(500, 1), (3000, -1)]),
        rtfb.Compressor([-30, -35, -40, -45], 3, attack=0.002, makeup_db=2, linked=False),
        rtfb.Gate(-30, margin_db=4),
    ]
    return {
        "banks": banks,
        "subbands": {name: bank.analyze(AUDIO) for name, bank in banks.items()},
        "processors": [(each, processed(banks["cosine"], each)) for each in processors],
    }


def processed(bank: rtfb.Bank, processor: Any) -> Any:
    return bank.stream(2, "float64", processor, samplerate=8000).process(AUDIO)


def main(folder: Path) -> None:
    folder.mkdir()
    interface = {"signatures": signatures(), "flags": list(flags()), "json": list(json_fields())}
    (folder / "interface.json").write_text(json.dumps(interface, separators=(",", ":")).replace("]],", "]],\n") + "\n")
    (folder / "stored.pickle").write_bytes(pickle.dumps(stored()))
    (folder / "analyzer.pickle").write_bytes(pickle.dumps(rtfb.load(_DESIGNS / "two-band.json").analyzer()))
    for suffix in ("csv", "txt", "h", "npz", "mat"):
        rtfb.export_table(rtfb.load(_DESIGNS / "cosine.json"), folder / f"table.{suffix}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
