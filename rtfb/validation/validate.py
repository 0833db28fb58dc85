"""`validate`: every design on every input, judged."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict, replace
from pathlib import Path

from numpy.typing import ArrayLike

from rtfb.banks import Bank
from rtfb.errors import InputError, warn
from rtfb.figures import measure
from rtfb.formats.atomic import StrPath, check_path, is_stream, refuse_overwriting, replacing
from rtfb.formats.catalogue import load
from rtfb.limits import job_count
from rtfb.offline.run import Setup
from rtfb.progress import Progress, no_progress
from rtfb.streaming.processors import Processors
from rtfb.validation.chain import Chain
from rtfb.validation.cluster import run_on_cluster
from rtfb.validation.inputs import Input, find_inputs
from rtfb.validation.processes import run_in_processes
from rtfb.validation.results import DesignResults, Problem, Validation
from rtfb.validation.thresholds import Thresholds, checked_thresholds, passed
from rtfb.validation.trial import Outcome, Trial

Design = Bank | str | os.PathLike[str]

_BATCHES = 64  # enough to keep many workers evenly busy, and few enough that sending the bank costs little
_LARGEST_BATCH = 64


def validate(
    designs: Design | Sequence[Design] | Mapping[str, Design],
    audio: StrPath | Sequence[StrPath] | None = None,
    *,
    min_snr: float | None = None,
    max_alias: float | None = None,
    min_stopband: float | None = None,
    gains: ArrayLike | None = None,
    uneven: bool = False,
    processor: Processors = None,
    outputs: int | None = None,
    oversampled: bool = False,
    bits: int | None = None,
    report: StrPath | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Stream audio through designs, and judge them, as ``rtfb validate`` does.

    An input that cannot be measured draws a warning and is listed in the result's `errors`; the rest go on.

    Parameters
    ----------
    designs : a design, a list of them, or a mapping from names to them
        Each is a bank, a catalogue name or the path of a design file.
    audio : path, or a list of them, optional
        Audio files, and folders to search at any depth. The default is five built-in signals.
    min_snr, max_alias : float, optional
        The least SNR and the most aliasing, in dB, for every design on every input that is not silent.
    min_stopband : float, optional
        The least `stopband_db` of every design.
    gains : float, or array_like of (bands,), optional
        In dB, as for `Gain`. Like all processing they count as error in the SNR; `alias_db` shows what they cost.
    uneven : bool
        In place of `gains`: band gains that alternate between 1 and 0.25, for any band count.
    processor, outputs
        As for `run_file`. The processors come before the gains.
    oversampled : bool
        Use each design's twin.
    bits : int, optional
        Round each design's taps first, as `Bank.rounded` does.
    report : path, optional
        Where to write a self-contained HTML page.
    jobs : int
        How many processes share the work; 0 is one for each core. A script that uses more than one must call this
        under ``if __name__ == "__main__":``.
    scheduler : str, optional
        The address of a Dask scheduler whose workers do the work, and see the files under the same paths.
    progress : function, optional
        Called with a stage's name and the fraction of it that is done.

    Returns
    -------
    Validation
        ``passed``, ``designs`` (each with its worst figures, and its ``results``), ``errors`` and ``warnings``.
        It does not depend on `jobs` or `scheduler`.

    Examples
    --------
    >>> rtfb.validate(["cosine-32", "pr-32"], min_snr=100).passed
    True
    """
    thresholds = checked_thresholds(min_snr, max_alias, min_stopband)
    chain = Chain(processor, gains, bool(uneven))
    setups = {}
    for name, given in _named_banks(designs).items():
        bank = given if bits is None else given.rounded(bits)
        setups[name] = Setup(bank.oversampled() if oversampled else bank, chain.for_bank(name, bank), outputs)
    jobs = job_count(jobs)
    if scheduler is not None and jobs != 1:
        raise InputError("a cluster's workers set their own number of jobs; give jobs or a scheduler, not both")
    if jobs > 1:
        chain.check_that_it_travels()
    show = progress or no_progress

    with ExitStack() as stack:
        inputs, errors = find_inputs(audio, stack)
        # The page is opened first, so that a bad path is refused before the work and not after it.
        page = None if report is None else stack.enter_context(replacing(_checked_report(report, inputs)))
        size = min(len(inputs) // _BATCHES + 1, _LARGEST_BATCH)
        batches = [tuple(inputs[start : start + size]) for start in range(0, len(inputs), size)]
        trials = [(name, Trial(setup, thresholds, batch)) for name, setup in setups.items() for batch in batches]
        outcomes: dict[str, list[Outcome]] = {name: [] for name in setups}
        for (name, _), own in zip(trials, _run([trial for _, trial in trials], jobs, scheduler, show), strict=True):
            outcomes[name] += own
        judged = tuple(_judged(name, setup.bank, outcomes[name], thresholds) for name, setup in setups.items())
        errors += _merged({name: [each.error for each in own if each.error] for name, own in outcomes.items()})
        validation = Validation(
            passed=not errors and all(design.passed is not False for design in judged),
            **asdict(thresholds),
            gains=chain.gains_db,
            uneven=chain.uneven,
            processors=chain.names,
            bits=None if bits is None else int(bits),
            designs=judged,
            errors=tuple(errors),
            warnings=_merged({name: [one for each in own for one in each.warnings] for name, own in outcomes.items()}),
        )
        if page:
            from rtfb.validation.report import render_report

            page.write_bytes(render_report(validation, setups, inputs, show).encode())
    for problem in (*validation.warnings, *validation.errors):
        warn(problem.message)
    return validation


def _run(trials: list[Trial], jobs: int, scheduler: str | None, show: Progress) -> list[list[Outcome]]:
    finished = run_in_processes(trials, jobs) if scheduler is None else run_on_cluster(trials, scheduler)
    outcomes: dict[int, list[Outcome]] = {}
    show("measuring", 0)
    with closing(finished):
        for place, own in finished:
            outcomes[place] = own
            show("measuring", len(outcomes) / len(trials))
    return [outcomes[place] for place in range(len(trials))]


def _merged(by_design: dict[str, list[Problem]]) -> tuple[Problem, ...]:
    """A bad file is bad for every design, and is listed once. Any other problem names its design."""
    shared = set.intersection(*map(set, by_design.values()))
    named = (
        problem if problem in shared else replace(problem, message=f"{name}: {problem.message}")
        for name, problems in by_design.items()
        for problem in problems
    )
    return tuple(dict.fromkeys(named))


def _judged(name: str, bank: Bank, outcomes: list[Outcome], thresholds: Thresholds) -> DesignResults:
    results = tuple(outcome.result for outcome in outcomes if outcome.result)

    def worst(pick: Callable[..., float | None], figure: str) -> float | None:
        return pick((getattr(result, figure) for result in results if result.snr_db is not None), default=None)

    design = DesignResults(
        design=name,
        bank=bank,
        figures=measure(bank),
        results=results,
        snr_db=worst(min, "snr_db"),
        alias_db=worst(max, "alias_db"),
        distortion_db=worst(max, "distortion_db"),
        passed=None,
    )
    return replace(design, passed=passed(thresholds.met_by_design(design, design.figures)))


def _named_banks(designs: Design | Sequence[Design] | Mapping[str, Design]) -> dict[str, Bank]:
    if isinstance(designs, Mapping):
        named = {str(name): design for name, design in designs.items()}
    else:
        listed = list(designs) if isinstance(designs, Iterable) and not isinstance(designs, str) else [designs]
        named = {f"bank {n}" if isinstance(each, Bank) else str(each): each for n, each in enumerate(listed, 1)}
    if not named:
        raise InputError("there is no design to validate; give at least one, such as cosine-32")
    return {name: design if isinstance(design, Bank) else load(design) for name, design in named.items()}


def _checked_report(report: StrPath, inputs: list[Input]) -> StrPath:
    check_path("report", report)
    for each in inputs:
        if each.path:
            refuse_overwriting(each.path, report)
    if Path(report).suffix.lower() not in (".html", ".htm") and not is_stream(report):
        raise InputError(f"the report is a web page, so its name must end in .html, and {report} does not")
    return report
