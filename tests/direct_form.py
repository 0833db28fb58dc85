"""Every kind of bank as its formulas state it, one filter at a time, sharing no code with rtfb.

Signals are mono and float64. `analyze` gives each band whole, tail included; `synthesize` leaves the delay in.
"""

import numpy as np
from scipy.signal import upfirdn


def fit(signal, length):
    return np.pad(signal, (0, max(0, length - len(signal))))[:length]


def late(signal, lag):
    return np.r_[np.zeros(lag), signal]


def total(signals):
    length = max(map(len, signals))
    return sum(fit(signal, length) for signal in signals)


def alternated(signal, start=0):
    return signal * (-1.0) ** (np.arange(len(signal)) - start)


def carriers(bank, sign, bands=None):
    """The complex filters whose real parts are h_k (sign 1) or f_k (sign -1)."""
    n = np.arange(len(bank.prototype))
    for k in bands or range(bank.bands):
        turns = ((k + 0.5) * (n - bank.delay / 2)) % (2 * bank.bands) / bank.bands
        yield 2 * bank.prototype * np.exp(1j * np.pi * (turns + sign * (-1) ** k / 4))


def cosine_synthesis(bank, bands, sign=-1):
    filters = carriers(bank, sign)
    return bank.bands * total([upfirdn(f.real, band, up=bank.bands) for f, band in zip(filters, bands, strict=True)])


def merging_plan(bank):
    """For each group: its first channel, size, merger, and the lags before and after the subbands."""
    overlap = max((merger.delay // (2 * size) + 1 for size, merger in bank.mergers.items()), default=0)
    frames = max(2 * overlap - 1, 0)
    for start, size in zip(np.cumsum((0, *bank.groups[:-1])), bank.groups, strict=True):
        merger = bank.mergers.get(size)
        slack = frames if merger is None else 2 * overlap * size - 1 - merger.delay
        yield start, size, merger, (slack + 1) // 2, slack // 2, frames


def analyze(bank, x):
    if bank.kind == "cosine":
        return [upfirdn(h.real, x, down=bank.bands) for h in carriers(bank, 1)]
    if bank.kind == "oversampled":
        return [upfirdn(h, x, down=bank.hop) for h in carriers(bank, 1)]
    if bank.kind == "two-band":
        return [upfirdn(bank.lowpass, x, down=2), upfirdn(bank.highpass, x, down=2)]
    if bank.kind == "tree":
        bands = [x]
        for _ in range(bank.levels):
            bands[:1] = analyze(bank.pair, bands[0])
        return bands
    channels, bands = analyze(bank.source, x), []
    for start, size, merger, lag, _, _ in merging_plan(bank):
        own = channels[start : start + size]
        if merger is None:
            merged = own[0]
        elif start % 2:
            merged = cosine_synthesis(merger, [alternated(channel) for channel in own], sign=1)
        else:
            merged = cosine_synthesis(merger, own)
        bands.append(late(merged, lag))
    return bands


def synthesize(bank, bands):
    if bank.kind == "cosine":
        return cosine_synthesis(bank, bands)
    if bank.kind == "oversampled":
        parts = [upfirdn(f, band, up=bank.hop) for f, band in zip(carriers(bank, -1), bands, strict=True)]
        return bank.hop / 2 * total(parts).real
    if bank.kind == "two-band":
        low, high = alternated(bank.highpass), -alternated(bank.lowpass)
        gain = np.convolve(bank.lowpass, low)[bank.delay]
        return total([upfirdn(low, bands[0], up=2), upfirdn(high, bands[1], up=2)]) / gain
    if bank.kind == "tree":
        low, lag = bands[0], 0
        for high in bands[1:]:
            low, lag = synthesize(bank.pair, [low, late(high, lag)]), 2 * lag + bank.pair.delay
        return low
    channels = []
    for band, (start, size, merger, _, lag, frames) in zip(bands, merging_plan(bank), strict=True):
        if merger is None:
            channels.append(late(band, lag))
            continue
        for h in carriers(merger, -1 if start % 2 else 1):
            channel = np.convolve(h.real, late(band, lag))[size - 1 :: size]
            channels.append(alternated(channel, frames) if start % 2 else channel)
    return cosine_synthesis(bank.source, channels)


def round_trip(bank, x, gains=None):
    gains = np.ones(bank.bands) if gains is None else gains
    return synthesize(bank, [gain * band for gain, band in zip(gains, analyze(bank, x), strict=True)])


def time_invariant_taps(bank, gains=None):
    """T_0 by its definition: the response to an impulse, averaged over every phase at which the impulse can come."""
    period = 2**bank.levels if bank.kind == "tree" else getattr(bank, "source", bank).bands
    return total([round_trip(bank, late([1.0], phase), gains)[phase:] for phase in range(period)]) / period
