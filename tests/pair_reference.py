"""Wang and Wah's quantities read off a very dense grid, as their paper words them, to check rtfb's against."""

import numpy as np

NAMES = ("passband_ripple", "stopband_ripple", "passband_energy", "stopband_energy", "transition_width")
POINTS = 1 << 17


def alternated(taps):
    return np.asarray(taps) * (-1.0) ** np.arange(len(taps))


def grid_figures(taps):
    """A lowpass filter's five quantities and two edges, each good to about a grid step."""
    gain = np.abs(np.fft.rfft(taps, 2 * POINTS))
    slope = np.diff(np.pad(gain, 1, mode="reflect"))
    level = np.flatnonzero(slope[:-1] * slope[1:] < 0)
    middle = POINTS // 2
    passband_ripple = np.abs(gain[level[level < middle]] - 1).max()
    stopband_ripple = gain[level[level > middle]].max()
    stop = middle + np.argmax(gain[middle:] <= stopband_ripple)
    start = np.flatnonzero(gain[:stop] >= 1 - passband_ripple)[-1]
    return {
        "passband_ripple": passband_ripple,
        "stopband_ripple": stopband_ripple,
        "passband_energy": np.trapezoid((gain[: start + 1] - 1) ** 2) / POINTS,
        "stopband_energy": np.trapezoid(gain[stop:] ** 2) / POINTS,
        "transition_width": (stop - start - 1) / POINTS,
        "passband_edge": start / POINTS,
        "stopband_edge": stop / POINTS,
    }


def grid_quantities(pair):
    """The ten quantities, in the shape (filters, quantities)."""
    figures = grid_figures(pair.lowpass), grid_figures(alternated(pair.highpass))
    return np.array([[each[name] for name in NAMES] for each in figures])


def largest_ratio(pair, start, shares):
    """How a pair stands against bounds that are shares of the start's quantities: at most 1 if it meets them."""
    return (grid_quantities(pair) / grid_quantities(start) / [shares.get(name, 1) for name in NAMES]).max()


def noise_snr_db(pair):
    """The SNR of white noise through the pair's plain direct form, with the paper's synthesis filters and no gain."""
    noise = np.random.default_rng(0).standard_normal(4096)
    output = 0
    for analysis, synthesis in ((pair.lowpass, alternated(pair.highpass)), (pair.highpass, -alternated(pair.lowpass))):
        band = np.convolve(noise, analysis)
        band[1::2] = 0
        output += np.convolve(band, 2 * synthesis)
    output[pair.delay : pair.delay + len(noise)] -= noise
    return 10 * np.log10(np.sum(noise**2) / np.sum(output**2))
