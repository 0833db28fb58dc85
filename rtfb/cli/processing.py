"""The processing options that `run`, `live` and `validate` share, and the bank that suits them."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import wraps
from typing import Annotated, Any

import typer

from rtfb.banks import Bank
from rtfb.cli import processor_values as parsed
from rtfb.cli.choice import CrossoversOption, LatencyOption, choose_design, parsed_crossovers
from rtfb.cli.options import DEFAULT_DESIGN, OversampledOption, chosen_bank
from rtfb.cli.output import note
from rtfb.cli.user_function import UserFunction
from rtfb.errors import InputError, warn
from rtfb.formats.catalogue import load
from rtfb.streaming.processors import Compressor, Gain, Processor
from rtfb.streaming.processors.denoiser import Denoiser

_Command = Callable[..., None]

_LIVE_MS = 10.0


@dataclass(frozen=True)
class Processing:
    """What the options ask for. Any number of streams may use `processors`, which ends with `gain` if there is one."""

    processors: list[Processor]
    gain: Gain | None
    crossovers: str | tuple[float, ...] | None
    outputs: int | None
    oversampled: bool
    latency_ms: float | None
    _usual: Bank | None  # None where the bank depends on the sample rate
    _design: str | None
    _announced: set[str] = field(default_factory=set)

    def bank(self, samplerate: float, *, live: bool = False) -> Bank:
        """That of --design, or else one that suits the other options."""
        if self.crossovers and not live and not any(isinstance(each, Gain | Compressor) for each in self.processors):
            warn("--crossovers makes zones for --gains and --compressor, and neither was given")
        bank = self._usual
        if bank and self.latency_ms is not None and _delay_ms(bank, samplerate) > self.latency_ms:
            if self._design is not None:
                delay = f"{self._design} takes {_delay_ms(bank, samplerate):.1f} ms at {samplerate:g} Hz"
                raise InputError(f"--latency {self.latency_ms:g} cannot be met, since {delay}; leave out --design")
            bank = None
        bank = bank or self._best_bank(samplerate, live)
        if self.gain and self.gain.db.ndim and not self.crossovers and len(self.gain.db) != bank.bands:
            raise InputError(
                f"this design has {bank.bands} bands, so --gains needs {bank.bands} values or one, "
                f"not {len(self.gain.db)}; --crossovers groups the bands into fewer zones"
            )
        return bank

    def _best_bank(self, samplerate: float, live: bool) -> Bank:
        name = choose_design(self.crossovers, samplerate, self.latency_ms, _LIVE_MS if live else None)
        bank = load(name)
        news = f"Using {name}, whose delay is {_delay_ms(bank, samplerate):.1f} ms at {samplerate:g} Hz."
        if news not in self._announced:
            self._announced.add(news)
            note(news)
        return bank


def _delay_ms(bank: Bank, samplerate: float) -> float:
    return 1000 * bank.delay / samplerate


def with_processing(command: _Command, without: Collection[str] = ()) -> _Command:
    """Give a command the options of `_chosen`, but for those named in `without`, in place of its `processing`."""
    shared = {name: each for name, each in inspect.signature(_chosen).parameters.items() if name not in without}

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


_DESIGN = _option(
    "--design",
    "DESIGN",
    f"A name from `rtfb designs`, or a design file. By default {DEFAULT_DESIGN}, or what suits the processors.",
)
_DENOISE = typer.Option(
    "--denoise",
    help="Take noise out of speech, tracking it as it changes. The processors run in the order listed here.",
)
_DENOISE_DB = _option("--denoise-db", "DB", "The same, with another limit to the reduction than 20 dB.")
_GATE = _option(
    "--gate",
    "NAME=VALUE,...",
    "Take out steady noise. learn=0.5 learns it from the first half second of sound. Also floor_db, margin_db, "
    "reduction_db, attack and release.",
)
_GATE_NOISE = _option("--gate-noise", "FILE", "Take out steady noise, learnt from a recording of the noise alone.")
_EQUALIZER = _option("--equalizer", "HZ=DB,...", "Gains along a curve through these points, such as 200=3,4k=-6.")
_COMPRESSOR = _option(
    "--compressor",
    "NAME=VALUE,...",
    "Compress each band or zone, as in threshold_db=-30,ratio=4; ratio=2/4/3 gives each its own. Also attack, "
    "release, knee_db, makeup_db and linked.",
)
_PROCESSOR = _option("--processor", "FILE.py:FUNCTION", "Your function that changes the subbands in place. May repeat.")
_GAINS = _option("--gains", "DB,DB,...", "One gain, or one for each band or zone from low to high; -inf mutes.")
_OUTPUTS = _option("--outputs", "N", "Put out only the first N channels. The processors see the others too.")


def _chosen(
    design: Annotated[str | None, _DESIGN] = None,
    latency: LatencyOption = None,
    oversampled: OversampledOption = False,
    denoise: Annotated[bool, _DENOISE] = False,
    denoise_db: Annotated[float | None, _DENOISE_DB] = None,
    gate: Annotated[str | None, _GATE] = None,
    gate_noise: Annotated[str | None, _GATE_NOISE] = None,
    equalizer: Annotated[str | None, _EQUALIZER] = None,
    compressor: Annotated[str | None, _COMPRESSOR] = None,
    processor: Annotated[list[str] | None, _PROCESSOR] = None,
    gains: Annotated[str | None, _GAINS] = None,
    crossovers: CrossoversOption = None,
    outputs: Annotated[int | None, _OUTPUTS] = None,
) -> Processing:
    zones = None if crossovers is None else parsed_crossovers(crossovers)
    denoiser = Denoiser(denoise_db) if denoise_db is not None else Denoiser() if denoise else None
    uneven = [
        denoiser,
        parsed.gate(gate, gate_noise),
        None if equalizer is None else parsed.equalizer(equalizer),
        None if compressor is None else parsed.compressor(compressor, zones),
    ]
    if design is not None:
        usual = chosen_bank(design, oversampled)
    elif zones or denoiser:
        usual = None
    else:  # a user's function may be written for real subbands
        usual = chosen_bank(DEFAULT_DESIGN, oversampled or (any(uneven) and not processor))
    gain = None if gains is None else parsed.gain(gains, zones)
    chain = [each for each in (*uneven, *map(UserFunction, processor or []), gain) if each]
    return Processing(chain, gain, zones, outputs, oversampled, latency, usual, design)
