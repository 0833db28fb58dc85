"""The largest sizes that rtfb accepts, all well above real use, and the check that holds them."""

import math
import operator
import os
from numbers import Real
from typing import Any

from rtfb.errors import InputError

MAX_BANDS = 4096
MAX_TAPS = 1 << 18
MAX_TWO_BAND_TAPS = 4096
MAX_MERGED_CHANNELS = 1024  # the source of a nonuniform bank
MAX_LEVELS = 12
MAX_CHANNELS = 1024
MAX_BLOCK = 1 << 22  # frames, for --block; a block in Python may have any size
MAX_STATE_BYTES = 2 << 30  # what one stream may allocate
MAX_JOBS = 1024


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    """Return `value` as an int, or refuse it by name unless it is a whole number from `least` to `most`."""
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None or not least <= number <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r:.40}")
    return number


def checked_samplerate(value: Any) -> float:
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise InputError(f"samplerate must be a positive number of Hz, not {value!r:.40}")
    return float(value)


def job_count(jobs: Any) -> int:
    """The checked number of jobs, where 0 is one for each core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return whole_number("jobs", jobs, 0, MAX_JOBS) or cores
