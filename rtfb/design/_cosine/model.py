"""A prototype as a sum of cosines: its round-trip error and its stopband as functions of their weights.

The cosines are the DCT-II's. With as many cosines as taps, every tap is free. With fewer, the prototype is smooth,
so a few of its polyphase components stand for them all and the work does not grow with the number of bands. Weight 0
is the gain at DC, and the weights of one length describe the same curve at any other.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from rtfb.arrays import Floats
from rtfb.design._cosine.spec import Shape

_POINTS_A_LOBE = 8
_NARROW_LOBES = 4  # next to the edge, a capped stopband's lobes crowd together


class CosineModel:
    """The prototypes of one shape that are sums of the first `cosines` cosines.

    The residuals are the terms c[r, s] of `rtfb.figures.cosine` less a pure delay of the gain that fits best,
    weighted so that their squares sum to the round trip's error power. `press_peaks` adds more.
    """

    def __init__(self, shape: Shape, cosines: int) -> None:
        self.shape = shape
        bands, depth = shape.bands, -(-shape.taps // shape.bands)
        self._cosines = min(cosines, shape.taps)
        self._orders = np.arange(0, self._cosines, 2 if shape.is_symmetric else 1)
        self._heights = np.where(self._orders == 0, 1, 2) / shape.taps

        phases, shares = self._sampled_phases()
        whole, partners = np.divmod(shape.delay - phases, bands)
        steps = np.arange(depth)
        self._own = self._basis(phases[:, None] + bands * steps)
        self._partner = self._basis(partners[:, None] + bands * steps)

        if shape.is_symmetric:  # then c[r, -s] is c[r, s]
            lags = np.arange(depth // 2 + 1)
            copies = np.where(lags == 0, 1, 2)
        else:
            lags = np.arange(depth + 1) - (shape.delay // bands + 1) // 2
            copies = np.ones_like(lags)
        self._weights = 2 * bands**2 * np.sqrt(np.outer(shares, copies)).ravel()
        self._pure_delay = np.outer(np.sqrt(shares), lags == 0).ravel()
        waves = (lags != 0) * np.sqrt(copies) * np.cos(np.outer(np.linspace(0, np.pi, 8 * depth + 1), lags))
        self._distortion = np.kron(np.sqrt(shares), waves)  # from the residuals to abs(T_0) - 1, over half a period
        self._pressure = self._distortion[:0]
        # Tap a of a component meets this tap of its partner at lag s; `depth` stands for "none".
        meets = whole[:, None, None] + 2 * lags[:, None] - steps
        self._meets = np.where((meets >= 0) & (meets < depth), meets, depth)
        self._rows = np.arange(len(phases))[:, None, None]

    def taps(self, weights: Floats) -> Floats:
        spectrum = np.zeros(self.shape.taps)
        spectrum[self._orders] = 2 * weights
        taps = fft.idct(spectrum)
        return (taps + taps[::-1]) / 2 if self.shape.is_symmetric else taps

    def weights(self, taps: Floats) -> Floats:
        """The weights, with a gain of 1 at DC, of the curve that `taps` trace."""
        spectrum = fft.dct(taps)
        return spectrum[self._orders] / spectrum[0]

    def first_guess(self) -> Floats:
        """The weights of a windowed sinc that is centred on half the delay."""
        bands, span = self.shape.bands, self.shape.delay + 1
        sinc = np.sinc(0.57 / bands * (np.arange(span) - self.shape.delay / 2))
        return self.weights(np.pad(sinc * np.kaiser(span, min(0.6 * span / bands, 14)), (0, self.shape.taps - span)))

    def press_peaks(self, weights: Floats, share: float) -> None:
        """Add residuals for the distortion where that of `weights` peaks, worth `share` of the peak's square."""
        distortion = np.abs(self._distortion @ self.residuals(weights)[: len(self._weights)]) + 1e-30
        emphasis = (distortion / distortion.max()) ** 8
        self._pressure = self._distortion * np.sqrt(share * emphasis / emphasis.sum())[:, None]

    def residuals(self, weights: Floats) -> Floats:
        terms = self._convolver(self._partner @ weights) @ (self._own @ weights)[:, :, None]
        return self._as_residuals(self._weights * terms.ravel())

    def jacobian(self, weights: Floats) -> Floats:
        slopes = self._convolver(self._partner @ weights) @ self._own
        slopes += self._convolver(self._own @ weights) @ self._partner
        return self._as_residuals(self._weights[:, None] * slopes.reshape(-1, len(weights)))

    def curvature(self, residuals: Floats) -> Floats:
        """The sum of each residual times its Hessian: what Newton's method adds to Gauss and Newton's."""
        phases, depth, size = self._own.shape
        terms, pressed = np.split(residuals, [len(self._weights)])
        pairing = np.zeros((phases, depth, depth + 1))
        factors = self._weights * (terms + pressed @ self._pressure)
        pairing[self._rows, np.arange(depth), self._meets] = factors.reshape(phases, -1, 1)
        half = self._own.reshape(-1, size).T @ (pairing[:, :, :depth] @ self._partner).reshape(-1, size)
        return half + half.T

    def response(self, frequencies: Floats) -> Floats:
        """Each cosine's response, (parts, frequencies, weights): the real part, and without symmetry the imaginary."""
        taps = self.shape.taps
        angles, centres = np.pi * frequencies[:, None], np.pi * self._orders / taps
        odd = self._orders % 2
        kernels = special.diric(angles - centres, taps) + (-1) ** odd * special.diric(angles + centres, taps)
        rows = kernels * (-1) ** (self._orders // 2) * self._heights * taps / 2
        return rows[None] if self.shape.is_symmetric else np.stack([rows * (1 - odd), rows * odd])

    @cached_property
    def grid(self) -> Floats:
        """Frequencies that sample the stopband, up to where these cosines leave only a decaying tail."""
        edge, lobe = self.shape.stopband_edge, 2 / self.shape.taps
        top = min(1, 1.3 * (self._cosines + 8) / self.shape.taps)
        near = np.linspace(0, 1, 4 * _NARROW_LOBES * _POINTS_A_LOBE, endpoint=False) ** 1.5 * _NARROW_LOBES
        far = np.arange(_NARROW_LOBES, (top - edge) / lobe, 1 / _POINTS_A_LOBE)
        grid = edge + lobe * np.append(near, far)
        return np.append(grid[grid < top], top)

    @cached_property
    def energy(self) -> Floats:
        """The matrix of the quadratic form that gives the stopband's energy, with the passband's near 1/2."""
        rows = self.response(self.grid) * np.sqrt(self.shape.bands * np.gradient(self.grid))[:, None]
        rows = rows.reshape(-1, len(self._orders))
        return rows.T @ rows

    def _sampled_phases(self) -> tuple[NDArray[np.int64], Floats]:
        """The phases r whose terms are computed, and the share of the error that each stands for."""
        bands = self.shape.bands
        enough = 4 * self._cosines * bands // self.shape.taps + 8
        sampled = ((np.arange(enough) + 0.5) * bands / enough).astype(np.int64) if bands > enough else np.arange(bands)
        # A phase has the same terms as its partner.
        phases, counts = np.unique(np.minimum(sampled, (self.shape.delay - sampled) % bands), return_counts=True)
        return phases, counts / len(sampled)

    def _basis(self, positions: NDArray[np.int64]) -> Floats:
        cosines = np.cos(np.pi * (positions[..., None] + 0.5) * self._orders / self.shape.taps)
        return cosines * self._heights * (positions < self.shape.taps)[..., None]

    def _convolver(self, components: Floats) -> Floats:
        return np.pad(components, ((0, 0), (0, 1)))[self._rows, self._meets]

    def _as_residuals(self, terms: Floats) -> Floats:
        errors = terms - np.multiply.outer(self._pure_delay, self._pure_delay @ terms)
        return np.concatenate([errors, self._pressure @ errors])
