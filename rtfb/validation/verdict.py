"""A validation's outcome in words."""

from rtfb.plots.wording import counted, number, typeset_db
from rtfb.validation.results import Validation


def verdict(validation: Validation) -> str:
    """The outcome in a sentence or two, with no name in it."""
    designs, threshold = validation.designs, validation.min_snr
    heard = {result.audio for design in designs for result in design.results if result.snr_db is not None}
    inputs = counted(len(heard), "input")
    failed = sum(design.passed is False for design in designs)
    if not heard:
        sentence = "No input has an SNR: nothing but silence was measured." if designs[0].results else ""
    elif threshold is None:
        lowest = min(design.snr_db for design in designs if design.snr_db is not None)
        sentence = f"The lowest SNR is {typeset_db(lowest)}, over {counted(len(designs), 'design')} and {inputs}."
    elif failed:
        below = {result.audio for design in designs for result in design.results if result.passed is False}
        subject = "The design" if len(designs) == 1 else f"{failed} of {len(designs)} designs"
        verb = "falls" if failed == 1 else "fall"
        sentence = f"{subject} {verb} below an SNR of {number(threshold, 'g')} dB, on {len(below):,} of {inputs}."
    else:
        subject = {1: "The design reaches", 2: "Both designs reach"}.get(
            len(designs), f"All {len(designs)} designs reach"
        )
        sentence = f"{subject} an SNR of {number(threshold, 'g')} dB on {'all ' * (len(heard) > 1)}{inputs}."
    if bad := len({problem.audio for problem in validation.errors}):
        sentence += f" {counted(bad, 'input')} could not be measured."
    return sentence.strip()


def verdict_word(validation: Validation) -> str:
    if not validation.passed:
        return "Failed"
    return "Measured" if validation.min_snr is None else "Passed"
