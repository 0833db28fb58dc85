"""`validate`: every design on every input, judged."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from rtfb.banks import Bank
from rtfb.errors import InputError, warn
from rtfb.figures import measure
from rtfb.formats.atomic import StrPath, check_path, is_stream, refuse_overwriting, replacing
from rtfb.formats.catalogue import load
from rtfb.limits import job_count
from rtfb.progress import Progress, no_progress
from rtfb.streaming.processors import Gain
from rtfb.validation.cluster import run_on_cluster
from rtfb.validation.inputs import Input, find_inputs
from rtfb.validation.processes import run_in_processes
from rtfb.validation.results import DesignResults, Problem, Result, Validation
from rtfb.validation.trial import Outcome, Trial

Design = Bank | str | os.PathLike[str]

_BATCHES = 64  # enough to keep many workers evenly busy, and few enough that sending the bank costs little
_LARGEST_BATCH = 64


def validate(
    designs: Design | Sequence[Design] | Mapping[str, Design],
    audio: StrPath | Sequence[StrPath] | None = None,
    *,
    min_snr: float | None = None,
    gains: ArrayLike | None = None,
    report: StrPath | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Stream audio through designs, and judge their SNR, as ``rtfb validate`` does.

    An input that cannot be measured draws a warning and is listed in the result's `errors`; the rest go on.

    Parameters
    ----------
    designs : a design, a list of them, or a mapping from names to them
        Each is a bank, a catalogue name or the path of a design file.
    audio : path, or a list of them, optional
        Audio files, and folders to search at any depth. The default is five built-in signals.
    min_snr : float, optional
        The SNR in dB that every design must reach on every input that is not silent.
    gains : array_like of (bands,), optional
        A gain in dB for each band, as for `Gain`. They count as error in the SNR; `alias_db` shows what they cost.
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
    banks = _named_banks(designs)
    gain = None if gains is None else _gain_for_all(gains, banks)
    threshold = _checked_threshold(min_snr)
    jobs = job_count(jobs)
    if scheduler is not None and jobs != 1:
        raise InputError("a cluster's workers set their own number of jobs; give jobs or a scheduler, not both")
    show = progress or no_progress

    with ExitStack() as stack:
        inputs, errors = find_inputs(audio, stack)
        # The page is opened first, so that a bad path is refused before the work and not after it.
        page = None if report is None else stack.enter_context(replacing(_checked_report(report, inputs)))
        size = min(len(inputs) // _BATCHES + 1, _LARGEST_BATCH)
        batches = [tuple(inputs[start : start + size]) for start in range(0, len(inputs), size)]
        trials = [(name, Trial(bank, gain, threshold, batch)) for name, bank in banks.items() for batch in batches]
        outcomes: dict[str, list[Outcome]] = {name: [] for name in banks}
        for (name, _), own in zip(trials, _run([trial for _, trial in trials], jobs, scheduler, show), strict=True):
            outcomes[name] += own
        validation = _judge(banks, outcomes, errors, threshold, gain)
        if page:
            from rtfb.validation.report import render_report

            page.write_bytes(render_report(validation, inputs, show).encode())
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


def _judge(
    banks: dict[str, Bank],
    outcomes: dict[str, list[Outcome]],
    errors: list[Problem],
    min_snr: float | None,
    gain: Gain | None,
) -> Validation:
    designs = tuple(_judge_design(name, bank, outcomes[name], min_snr) for name, bank in banks.items())
    every = [outcome for own in outcomes.values() for outcome in own]
    errors = errors + [outcome.result for outcome in every if isinstance(outcome.result, Problem)]
    return Validation(
        passed=not errors and all(design.passed is not False for design in designs),
        min_snr=min_snr,
        gains=None if gain is None else tuple(gain.db.tolist()),
        designs=designs,
        errors=tuple(dict.fromkeys(errors)),  # a bad file is bad for every design, and is listed once
        warnings=tuple(dict.fromkeys(problem for outcome in every for problem in outcome.warnings)),
    )


def _judge_design(name: str, bank: Bank, outcomes: list[Outcome], min_snr: float | None) -> DesignResults:
    results = tuple(outcome.result for outcome in outcomes if isinstance(outcome.result, Result))

    def worst(pick: Callable[..., float | None], figure: str) -> float | None:
        return pick((getattr(result, figure) for result in results if result.snr_db is not None), default=None)

    snr_db = worst(min, "snr_db")
    return DesignResults(
        design=name,
        bank=bank,
        figures=measure(bank),
        results=results,
        snr_db=snr_db,
        alias_db=worst(max, "alias_db"),
        distortion_db=worst(max, "distortion_db"),
        passed=None if min_snr is None else snr_db is not None and snr_db >= min_snr,
    )


def _named_banks(designs: Design | Sequence[Design] | Mapping[str, Design]) -> dict[str, Bank]:
    if isinstance(designs, Mapping):
        named = {str(name): design for name, design in designs.items()}
    else:
        listed = list(designs) if isinstance(designs, Iterable) and not isinstance(designs, str) else [designs]
        named = {f"bank {n}" if isinstance(each, Bank) else str(each): each for n, each in enumerate(listed, 1)}
    if not named:
        raise InputError("there is no design to validate; give at least one, such as cosine-32")
    return {name: design if isinstance(design, Bank) else load(design) for name, design in named.items()}


def _gain_for_all(gains: ArrayLike, banks: dict[str, Bank]) -> Gain:
    gain = Gain(np.atleast_1d(Gain(gains).db))
    for name, bank in banks.items():
        if len(gain.db) != bank.bands:
            raise InputError(f"{name} has {bank.bands} bands, so it needs {bank.bands} gains, not {len(gain.db)}")
    return gain


def _checked_threshold(min_snr: object) -> float | None:
    if min_snr is None:
        return None
    if isinstance(min_snr, bool) or not isinstance(min_snr, Real) or not math.isfinite(min_snr):
        raise InputError(f"the least SNR must be a finite number of dB, such as 100, not {min_snr!r:.40}")
    return float(min_snr)


def _checked_report(report: StrPath, inputs: list[Input]) -> StrPath:
    check_path("report", report)
    for each in inputs:
        if each.path:
            refuse_overwriting(each.path, report)
    if Path(report).suffix.lower() not in (".html", ".htm") and not is_stream(report):
        raise InputError(f"the report is a web page, so its name must end in .html, and {report} does not")
    return report
