"""A validation's outcome in words."""

from rtfb.banks import CosineBank
from rtfb.banks.aliasing import CLEAN_ALIAS_DB
from rtfb.banks.bank import POOR_SNR_DB
from rtfb.plots.wording import counted, number, twin_alias_db, typeset_db
from rtfb.validation.results import DesignResults, Validation, ranks_by_aliasing
from rtfb.validation.thresholds import Thresholds

# For each threshold: the verb for one design and for several, and the rest, when it is met and when it is missed.
_MET = {
    "min_snr": ("reaches", "reach", "an SNR of"),
    "max_alias": ("keeps", "keep", "the aliasing below"),
    "min_stopband": ("has", "have", "a stopband of at least"),
}
_MISSED = {
    "min_snr": ("falls", "fall", "below an SNR of"),
    "max_alias": ("aliases", "alias", "above"),
    "min_stopband": ("lacks", "lack", "a stopband of"),
}


def verdict(validation: Validation) -> str:
    """The outcome in a few sentences, with no name in them."""
    designs = validation.designs
    heard = {result.audio for design in designs for result in design.results if result.snr_db is not None}
    sentences = _judgements(validation, len(heard))
    if heard and not sentences:
        sentences = [
            f"{_worst(validation)}, over {counted(len(designs), 'design')} and {counted(len(heard), 'input')}."
        ]
    if validation.min_stopband is not None and any(design.figures.stopband_db is None for design in designs):
        sentences.append("An undefined stopband fails; a two-band bank with a fixed stopband_edge has one.")
    if not heard and designs[0].results:
        sentences.append("No input has an SNR: nothing but silence was measured.")
    all_alike = not (validation.uneven or validation.processors) and len(set(validation.gains or ())) < 2
    if validation.passed and validation.max_alias is not None and all_alike:
        sentences.append("No band was changed against another, so that says nothing of processing; --uneven does.")
    if bad := len({problem.audio for problem in validation.errors}):
        sentences.append(f"{counted(bad, 'input')} could not be measured.")
    return " ".join(sentences)


def verdict_word(validation: Validation) -> str:
    if not validation.passed:
        return "Failed"
    return "Measured" if validation.designs[0].passed is None else "Passed"


def fit_for(design: DesignResults) -> str:
    """What a design is fit for, by its own figures."""
    figures, twin_db = design.figures, twin_alias_db(design.figures)
    if figures.snr_db < POOR_SNR_DB:
        return "Not fit to rebuild a signal, even with its bands unchanged."
    if figures.uneven_alias_db <= CLEAN_ALIAS_DB:
        return "Fit for processing: its bands may have any gains."
    if twin_db is not None and twin_db <= CLEAN_ALIAS_DB:
        return "Fit for splitting and rebuilding, and for processing as its oversampled twin."
    twin = ", even as its twin" * isinstance(design.bank, CosineBank)
    return f"Fit only for splitting and rebuilding: uneven gains make it alias{twin}."


def _worst(validation: Validation) -> str:
    if ranks_by_aliasing(validation):
        aliases = (design.alias_db for design in validation.designs if design.alias_db is not None)
        return f"The highest aliasing is {typeset_db(max(aliases))}"
    snrs = (design.snr_db for design in validation.designs if design.snr_db is not None)
    return f"The lowest SNR is {typeset_db(min(snrs))}"


def _judgements(validation: Validation, heard: int) -> list[str]:
    """A sentence for each threshold that was missed, or else for each that was met."""
    designs, inputs = validation.designs, counted(heard, "input")
    thresholds = Thresholds(validation.min_snr, validation.max_alias, validation.min_stopband)
    met = [thresholds.met_by_design(design, design.figures) for design in designs]
    results = [result for design in designs for result in design.results if result.snr_db is not None]

    def sentence(name: str, failed: int) -> str:
        one, several, rest = (_MISSED if failed else _MET)[name]
        if failed:
            below = {result.audio for result in results if not thresholds.met_by_signal(result).get(name)}
            subject, where = f"{failed} of {len(designs)} designs", f", on {len(below):,} of {inputs}"
        else:
            subject = "Both designs" if len(designs) == 2 else f"All {len(designs)} designs"
            where = f" on {'all ' * (heard > 1)}{inputs}"
        verb = one if (failed or len(designs)) == 1 else several
        claim = f"{verb} {rest} {number(getattr(thresholds, name), 'g')} dB{where * (name != 'min_stopband')}"
        return f"{subject if len(designs) > 1 else 'The design'} {claim}."

    failures = {name: sum(not each[name] for each in met) for name in met[0] if heard or name == "min_stopband"}
    return [sentence(name, failed) for name, failed in failures.items() if failed or not any(failures.values())]
