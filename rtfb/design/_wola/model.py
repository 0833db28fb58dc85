"""What a weighted overlap-add prototype costs, as residuals that are quadratic in its taps.

With a frame every R samples and band gains g, output sample n is the sum over lags t of G[t] c[n mod R, t] x[n - t]:

    c[r, t] = R sum_{j = r mod R} p[j] p[t - j]        G[t] = 2 sum_k g_k cos(pi/M (k + 1/2)(t - D))

So whatever of c varies with r is aliasing, and its mean over r, which is p * p, is the response of one band.
"""

import numpy as np
from numpy.polynomial import chebyshev
from scipy import linalg

from rtfb.arrays import Floats

USUAL_SPAN = 3.75  # (delay + 1) / bands: 5 ms for 64 bands at 48 kHz
_BANDWIDTH = 8  # the prototype is a sum of cosines of up to this many band widths

# The weights, against the aliasing under random gains. At the usual span they leave that near -95 dB. The quadrature
# is a zone's imaginary part: left free, it gives a steeper edge, but two zones then cross at -2.4 dB, and not near -6.
_ROUND_TRIP, _LEAK, _QUADRATURE = 4, 8e-7, 1.1e-7
_STOPBANDS = {0.6: 2e-7, 1.5: 3e-5}  # of the prototype's energy beyond so many band widths past a band's edge
_EMPHASIS_A_HOP = 4
_LEAK_POINTS = np.arange(0.27, 1.75, 0.05)  # where a zone's leak is weighed, likewise
# From this far past its edge on, a zone that is cut by 20 dB should show that to within a decibel.
_SETTLED, _CUT, _CUT_ERROR_DB = 0.36, 0.1, 0.95
_STEEPER_SPAN = 4.5  # past it, a longer delay buys a steeper edge as well as less aliasing


class WolaModel:
    """The unknowns are the prototype's DCT coefficients. The first is its gain at DC. `taps` is a multiple of `hop`."""

    def __init__(self, bands: int, hop: int, taps: int, delay: int) -> None:
        self.bands, self.hop, self.taps, self.delay = bands, hop, taps, delay
        n, lags = np.arange(taps), np.arange(2 * taps - 1)
        self._basis = np.cos(np.pi / taps * np.outer(n + 0.5, np.arange(min(taps, _BANDWIDTH * taps // bands)))) / taps
        # Element [r, t, i] is t - j for the i-th tap j of phase r, or the index of an appended zero.
        partners = lags[:, None] - n.reshape(-1, hop).T[:, None]
        self._partners = np.where((partners >= 0) & (partners < taps), partners, taps)
        self._partner_phases = (lags - np.arange(hop)[:, None]) % hop, lags

        # G squared is 2M on average for random gains. For equal gains it is 2M squared at these lags, and else zero.
        whole_turns = (lags - delay) % (2 * bands) == 0
        self._alias_weights = np.sqrt(2 * bands * hop * (1 + _ROUND_TRIP * 2 * bands * whole_turns))[:, None]
        distortion = 2 * bands * _ROUND_TRIP**0.5 * (lags == lags[whole_turns & (lags != delay), None])

        span = (delay + 1) / bands
        reach = min(_STEEPER_SPAN / span, 1) ** 0.5
        # At few hops of delay, the aliasing is so much higher that it would have all the say.
        emphasis = _EMPHASIS_A_HOP ** max(2 * USUAL_SPAN - (delay + 1) / hop, 0)
        leak, crossing = self._zone(reach * _LEAK_POINTS), self._zone(np.zeros(1))
        self._settled = leak * (reach * _LEAK_POINTS >= _SETTLED * max(USUAL_SPAN / span, reach))[:, None]
        self._leak_rows = len(distortion) + np.arange(2 * len(leak)).reshape(2, -1)
        selectivity = np.vstack([_LEAK**0.5 * leak.real, _QUADRATURE**0.5 * np.vstack([leak, crossing]).imag])
        self._steady_rows = np.vstack([distortion, emphasis**0.5 * selectivity])

        edges = np.minimum((0.5 + reach * np.array([*_STOPBANDS])) / bands, 1)[:, None]
        stopband = linalg.toeplitz([*_STOPBANDS.values()] @ ((n == 0) - edges * np.sinc(edges * n)))
        self.penalty: Floats = 2 * bands * emphasis * self._basis.T @ stopband @ self._basis

    def start(self, width: float) -> Floats:
        """A sinc under a Gaussian window, whose deviation is `width` of the delay."""
        time = np.arange(self.taps) - self.delay / 2
        prototype = np.sinc(0.55 * time / self.bands) * np.exp(-0.5 * (time / (width * self.delay)) ** 2)
        return np.linalg.lstsq(self._basis, prototype / prototype.sum(), rcond=None)[0]

    def prototype(self, weights: Floats, bands: int, delay: int) -> Floats:
        """The same curve, sampled for any band count, and for a delay that spans no fewer bands."""
        step = self.bands / bands
        time = np.arange(np.ceil((self.taps - (self.delay + 1) / 2) / step + delay / 2)) - delay / 2
        place = (time * step + (self.delay + 1) / 2) / self.taps
        return np.where(place >= 0, chebyshev.chebval(np.cos(np.pi * place), weights), 0)

    def stiffen(self, weights: Floats) -> bool:
        """Least squares leave one ripple high. Weigh the leak more wherever it spoils a cut, and say if it does."""
        prototype = self._basis @ weights
        square = np.convolve(prototype, prototype)
        leak = self._settled @ square / (2 * self.bands * square[self.delay])
        spoilt = np.abs(20 * np.log10(np.abs(1 + (1 / _CUT - 1) * leak))) > _CUT_ERROR_DB
        self._steady_rows[self._leak_rows[:, spoilt]] *= 1.4
        return bool(spoilt.any())

    def cost(self, weights: Floats) -> float:
        return float(np.sum(self.residuals(weights) ** 2) + weights @ self.penalty @ weights)

    def residuals(self, weights: Floats) -> Floats:
        return self._weighted(self._products(weights, self._basis @ weights[:, None]))[:, 0]

    def jacobian(self, weights: Floats) -> Floats:
        one_factor = self._products(weights, self._basis)
        return self._weighted(one_factor + one_factor[self._partner_phases])

    def curvature(self, residuals: Floats) -> Floats:
        varying, steady = np.split(residuals, [-len(self._steady_rows)])
        by_product = self._alias_weights.T * varying.reshape(self.hop, -1) + steady @ self._steady_rows
        n = np.arange(self.taps)[:, None]
        half = self._basis.T @ by_product[n % self.hop, n + n.T] @ self._basis
        return half + half.T

    def _products(self, weights: Floats, columns: Floats) -> Floats:
        """c / R, as (phases, lags, columns), with each column in place of p[j]."""
        by_phase = columns.reshape(-1, self.hop, columns.shape[1]).swapaxes(0, 1)
        return np.append(self._basis @ weights, 0)[self._partners] @ by_phase

    def _weighted(self, products: Floats) -> Floats:
        varying = self._alias_weights * (products - products.mean(axis=0))
        return np.vstack([*varying, self._steady_rows @ products.sum(axis=0)])

    def _zone(self, distances: Floats) -> Floats:
        """The rows that turn p * p into the response of a zone, at so many band widths past its edge."""
        from_centres = distances[:, None, None] + 0.5 + np.arange(min(3, self.bands - 1))[:, None]
        turns = from_centres * (np.arange(2 * self.taps - 1) - self.delay) / self.bands
        return np.exp(-1j * np.pi * turns).sum(axis=1)
