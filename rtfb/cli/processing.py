"""The processing options that `run` and `live` share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any

import typer

from rtfb.banks import Bank
from rtfb.cli.noise_file import GateFromFile
from rtfb.cli.options import DEFAULT_DESIGN, DesignOption, OversampledOption, chosen_bank, comma_list
from rtfb.cli.user_function import UserFunction
from rtfb.errors import InputError
from rtfb.streaming.processors import Compressor, Equalizer, Gain, Gate, Processor

_TRUTHS = {"true": True, "false": False}


@dataclass(frozen=True)
class Processing:
    """What the options ask for. The chain `processors` ends with `gain`, if there is one."""

    bank: Bank
    processors: list[Processor]
    gain: Gain | None


def with_processing(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `_chosen` in place of its parameter `processing`."""
    shared = inspect.signature(_chosen).parameters

    @wraps(command)
    def with_options(**given: Any) -> None:
        command(processing=_chosen(**{name: given.pop(name) for name in shared}), **given)

    parameters = [
        each.replace(kind=each.KEYWORD_ONLY)
        for own in inspect.signature(command, eval_str=True).parameters.values()
        for each in (shared.values() if own.name == "processing" else [own])
    ]
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


_GATE = _option(
    "--gate",
    "NAME=VALUE,...",
    "Take out noise. learn=0.5 learns it from the first half second. Also floor_db, margin_db, reduction_db, attack "
    "and release. The processors run in the order listed here.",
)
_GATE_NOISE = _option("--gate-noise", "FILE", "Take out noise, learnt from a recording of the noise alone.")
_EQUALIZER = _option("--equalizer", "HZ=DB,...", "Gains along a curve through these points, such as 1000=0,4000=6.")
_COMPRESSOR = _option(
    "--compressor",
    "NAME=VALUE,...",
    "Compress each band, as in threshold_db=-30,ratio=4. Also attack, release, knee_db, makeup_db and linked.",
)
_PROCESSOR = _option("--processor", "FILE.py:FUNCTION", "Your function that changes the subbands in place. May repeat.")
_GAINS = _option("--gains", "DB,DB,...", "A gain in dB for each band, from low to high; -inf mutes.")


def _chosen(
    design: DesignOption = DEFAULT_DESIGN,
    oversampled: OversampledOption = False,
    gate: Annotated[str | None, _GATE] = None,
    gate_noise: Annotated[str | None, _GATE_NOISE] = None,
    equalizer: Annotated[str | None, _EQUALIZER] = None,
    compressor: Annotated[str | None, _COMPRESSOR] = None,
    processor: Annotated[list[str] | None, _PROCESSOR] = None,
    gains: Annotated[str | None, _GAINS] = None,
) -> Processing:
    bank = chosen_bank(design, oversampled)
    gain = None if gains is None else _gain(bank, gains)
    chain = [
        _gate(gate, gate_noise),
        None if equalizer is None else _equalizer(equalizer),
        None if compressor is None else Compressor(**_settings("--compressor", compressor, Compressor)),
        *map(UserFunction, processor or []),
        gain,
    ]
    return Processing(bank, [each for each in chain if each], gain)


def _gain(bank: Bank, text: str) -> Gain:
    db = comma_list("--gains", text, float)
    if len(db) != bank.bands:
        raise InputError(f"this design has {bank.bands} bands, so --gains needs {bank.bands} values, not {len(db)}")
    return Gain(db)


def _gate(text: str | None, noise: str | None) -> Processor | None:
    settings = {} if text is None else _settings("--gate", text, Gate)
    if (noise is not None) + ("floor_db" in settings) + ("learn" in settings) > 1:
        raise InputError("the gate takes its floor from one of learn=, floor_db= and --gate-noise; give only one")
    if noise is not None:
        return GateFromFile(noise, settings)
    return None if text is None else Gate(**settings)


def _equalizer(text: str) -> Equalizer:
    pairs = _pairs("--equalizer", text, "1000=0,4000=6")
    return Equalizer([(_number("--equalizer", hz), _number("--equalizer", db)) for hz, db in pairs])


def _settings(option: str, text: str, kind: type) -> dict[str, Any]:
    """The arguments of a processor's constructor, by their names in Python."""
    known, settings = inspect.signature(kind).parameters, {}
    for given, value in _pairs(option, text, "learn=0.5" if kind is Gate else "threshold_db=-30,ratio=4"):
        name = given.replace("-", "_")
        if name not in known:
            raise InputError(f"{option} has no setting {given!r:.40}; it has {', '.join(known)}")
        if not isinstance(known[name].default, bool):
            settings[name] = _number(option, value)
        elif value.lower() in _TRUTHS:
            settings[name] = _TRUTHS[value.lower()]
        else:
            raise InputError(f"{option} takes {name}=true or {name}=false, not {value!r:.40}")
    return settings


def _pairs(option: str, text: str, example: str) -> list[tuple[str, str]]:
    parts = [item.partition("=") for item in text.split(",")]
    if not all(equals for _, equals, _ in parts):
        raise InputError(f"{option} takes pairs such as {example}, not {text!r:.60}")
    return [(name.strip(), value.strip()) for name, _, value in parts]


def _number(option: str, text: str) -> float:
    try:
        return comma_list(option, text, float)[0]
    except InputError:
        raise InputError(f"{option} needs a plain number in place of {text!r:.40}") from None
