"""Nonuniform banks on Cox's recombination structure, after Shi and Jiao."""

from collections.abc import Iterable, Mapping, Set
from typing import Any, Literal

from numpy.typing import ArrayLike

from rtfb.banks import CosineBank, NonuniformBank
from rtfb.design._nonuniform.edges import checked_edges, fewest_groups
from rtfb.design._nonuniform.hybrid import hybrid_prototypes
from rtfb.design._nonuniform.joint import exact_prototypes, near_exact_prototypes
from rtfb.design._threads import on_one_thread
from rtfb.errors import InputError, warn
from rtfb.figures.nonuniform import spur_db
from rtfb.limits import MAX_MERGED_CHANNELS, checked_samplerate, whole_number
from rtfb.progress import Progress, no_progress

MAX_OVERLAP = 16
MAX_HYBRID_CHANNELS = 64  # the search designs each merger afresh, dozens of times
_POOR_SPUR_DB = -40.0


@on_one_thread
def nonuniform(
    groups: Iterable[int] | None = None,
    overlap: int = 8,
    *,
    edges: ArrayLike | None = None,
    samplerate: float | None = None,
    exact: bool = False,
    method: Literal["matched", "hybrid"] = "matched",
    seed: int = 0,
    progress: Progress | None = None,
) -> NonuniformBank:
    """Design a bank whose bands are groups of neighbouring channels of a cosine bank.

    Parameters
    ----------
    groups : sequence of int, optional
        How many channels each band takes, from low to high. With M their sum, from 2 to 1024, a group of m
        gives a band that is m / M of the spectrum wide, at m / M of the sample rate.
    overlap : int
        n, from 1 to 16: every prototype has 2n taps a band. Each step lowers the spurs by about 9 dB and adds
        4M frames of delay.
    edges : sequence of float, optional
        In place of `groups`: where the bands should meet. The groups are then those of the smallest M that places
        each edge within 5%, and the bank's ``edges`` say where they fell.
    samplerate : float, optional
        With it `edges` are in Hz, and without it fractions of Nyquist.
    exact : bool
        Reconstruct with an SNR of 250 dB or more in float64, at the price of higher spurs. Odd groups, or an odd
        sum, need an overlap of 10 or more to keep them low.
    method : "matched" or "hybrid"
        "matched" optimises all the prototypes together. "hybrid" is Shi and Jiao's search, which is always exact
        and takes up to 64 channels.
    seed : int
        Seeds the hybrid search. The matched method uses no random numbers.
    progress : callable, optional
        Called with the name of a stage and the fraction of it that is done.

    Returns
    -------
    NonuniformBank
        Its delay is ``(4n - 1) M - 1`` frames. Spurs above -40 dB draw a warning.

    References
    ----------
    Shi Guangming and Jiao Licheng, "Design of perfect reconstruction rational sampling filter banks", Key Laboratory
    of Radar Signal Processing, Xidian University, 2001.

    Examples
    --------
    >>> bank = rtfb.design.nonuniform([1, 1, 2])
    >>> bank.edges
    (0.0, 0.25, 0.5, 1.0)
    >>> rtfb.design.nonuniform(edges=[5000, 14000], samplerate=48000).edges
    (0.0, 0.2, 0.6, 1.0)
    """
    sizes, overlap = _sizes(groups, edges, samplerate), whole_number("overlap", overlap, 1, MAX_OVERLAP)
    seed, progress = whole_number("seed", seed, 0, 2**32 - 1), progress or no_progress
    parameters = {"groups": sizes, "overlap": overlap, "exact": bool(exact), "method": method}
    origin: dict[str, Any] = {"method": "nonuniform", "parameters": parameters}
    if method == "matched":
        prototypes = (exact_prototypes if exact else near_exact_prototypes)(sizes, overlap, progress)
    elif method == "hybrid":
        if sum(sizes) > MAX_HYBRID_CHANNELS:
            raise InputError(
                f"the hybrid search takes groups that add up to at most {MAX_HYBRID_CHANNELS}, not to {sum(sizes)}; "
                "the matched method makes exact banks of any size"
            )
        prototypes, factors = hybrid_prototypes(sizes, overlap, seed, progress)
        parameters |= {"exact": True, "seed": seed}
        origin["edge_factors"] = {str(size): factor for size, factor in factors.items()}
    else:
        raise InputError(f'method must be "matched" or "hybrid", not {method!r:.40}')
    mergers = {size: CosineBank(taps, size) for size, taps in prototypes.mergers.items()}
    bank = NonuniformBank(CosineBank(prototypes.source, sum(sizes)), sizes, mergers, origin=origin)
    if (spurs := spur_db(bank)) is not None and spurs > _POOR_SPUR_DB:
        warn(f"this bank's merged bands have spurs of {spurs:.1f} dB; {_remedy(sizes, exact, method)}")
    return bank


def _sizes(groups: Any, edges: Any, samplerate: Any) -> list[int]:
    if (groups is None) == (edges is None):
        raise InputError("give either the groups, such as 3,1, or the edges at which the bands should meet")
    if edges is not None:
        samplerate = None if samplerate is None else checked_samplerate(samplerate)
        return fewest_groups(checked_edges(edges, samplerate), samplerate)
    if samplerate is not None:
        raise InputError("the sample rate is for edges in Hz; groups make the same bank at any rate")
    return _checked_groups(groups)


def _checked_groups(groups: Any) -> list[int]:
    if not isinstance(groups, Iterable) or isinstance(groups, str | bytes | Set | Mapping):
        raise InputError(f"groups must be a list of channel counts in order, such as [3, 1], not {groups!r:.40}")
    sizes = [
        whole_number(f"the number of channels in group {place}", size, 1, MAX_MERGED_CHANNELS)
        for place, size in enumerate(groups, 1)
    ]
    if not 2 <= sum(sizes) <= MAX_MERGED_CHANNELS:
        raise InputError(
            f"the groups must add up to between 2 and {MAX_MERGED_CHANNELS} channels, not to {sum(sizes)}; "
            "for example, 3,1 gives bands of 3/4 and 1/4 of the spectrum"
        )
    return sizes


def _remedy(sizes: list[int], exact: bool, method: str) -> str:
    if method == "hybrid":
        return "the matched method gives lower ones, for exact banks too"
    if exact and any(size % 2 for size in (sum(sizes), *sizes) if size > 1):
        return "a longer overlap lowers them, and so does doubling every group, which leaves the bands the same"
    return "a longer overlap lowers them"
