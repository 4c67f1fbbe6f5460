"""From a circuit's frequency response to its waveforms.

Parts that are functions of s are evaluated on the line Re s = σ, and the damping is undone after one
inverse FFT: nothing wraps around even if the circuit rings for ever. Parts known on the jω axis alone
get no damping. The window is then lengthened until the circuit has settled within it, and the lowest
frequencies are integrated finely, so that slow tails, such as a DC block's, need not fit in it.
"""

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy

from ..._contract import values_of
from ..._parts.waveforms import Waveform
from ..._support.arrays import Array

# From frequencies and a damping to a response whose last axis is frequency.
Transfer: TypeAlias = Callable[[Array, float], Array]

# In spans of interest. It holds the span and the source's fading out after it.
SHORTEST_WINDOW = 1.5
# Over one window, which leaves 6e-6 to wrap around.
_DAMPING_NEPERS = 12.0
_GATE = 0.3
_TAPERED_SHARE = 0.3
_REFINED_BINS = 40


@dataclass(frozen=True)
class Grid:
    """A periodic window of `2 * bins` samples that begins at `start`. Results are wanted up to `end`."""

    start: float
    end: float
    period: float
    bins: int
    is_damped: bool

    @classmethod
    def covering(cls, start: float, end: float, windows: float, bandwidth: float, is_damped: bool) -> "Grid":
        # The window is rounded up and the step kept, so that grids of one bandwidth sample a waveform alike.
        bandwidth = max(bandwidth, 64 / (end - start))
        bins = scipy.fft.next_fast_len(math.ceil(windows * (end - start) * bandwidth), real=True)
        return cls(start, end, bins / bandwidth, bins, is_damped)

    def with_bandwidth(self, bandwidth: float) -> "Grid":
        """The same window, so that whatever wraps around lands in the same place."""
        wanted = math.ceil(self.period * max(bandwidth, 64 / (self.end - self.start)))
        return dataclasses.replace(self, bins=scipy.fft.next_fast_len(wanted, real=True))

    @property
    def step(self) -> float:
        return self.period / (2 * self.bins)

    @property
    def damping(self) -> float:
        return _DAMPING_NEPERS / self.period if self.is_damped else 0.0

    @property
    def f(self) -> Array:
        return np.arange(self.bins) / self.period

    def spectrum(self, waveform: Waveform) -> Array:
        """The spectrum of a waveform that is faded out after `end`, which a causal circuit cannot notice."""
        wanted = math.ceil((self.end - self.start) / self.step - 1e-6) + 3
        elapsed = np.arange(int((1 + _GATE) * wanted)) * self.step
        values = values_of(waveform, self.start + elapsed) * np.exp(-self.damping * elapsed)
        values[..., wanted:] *= _fade(np.linspace(0, 1, elapsed.size - wanted))
        spectrum = np.asarray(scipy.fft.rfft(values, 2 * self.bins)[..., : self.bins])
        tapered = np.arange(self.bins - int(_TAPERED_SHARE * self.bins), self.bins)
        spectrum[..., tapered[0] :] *= _fade(1 - (1 - tapered / self.bins) / _TAPERED_SHARE)
        return spectrum

    def response(self, transfer: Transfer) -> Array:
        if self.is_damped:
            return transfer(self.f, self.damping)
        nodes, kept, positive, negative = _low_band()
        # Half a bin stands in for 0 Hz, where the response may not exist and which gets no weight.
        values = transfer(np.concatenate([nodes / self.period, [0.5 / self.period], self.f[1:]]), 0.0)
        fine, response = values[..., : nodes.size], values[..., nodes.size :]
        low = response[..., :_REFINED_BINS]
        low[...] = low * kept + fine @ positive + fine.conj() @ negative
        return response

    def signal(self, spectrum: Array, t: Array) -> Array:
        """The waveform at the times t, by cubic interpolation between its samples."""
        samples = scipy.fft.irfft(spectrum, 2 * self.bins)
        elapsed = np.maximum(t - self.start, 0)
        index, x = np.divmod(elapsed / self.step, 1)
        weights = (
            -x * (x - 1) * (x - 2) / 6,
            (x * x - 1) * (x - 2) / 2,
            -x * (x + 1) * (x - 2) / 2,
            x * (x * x - 1) / 6,
        )
        values = sum(
            weight * samples[..., index.astype(int) + offset] for offset, weight in enumerate(weights, -1)
        )
        if self.is_damped:
            return np.asarray(values * np.exp(self.damping * elapsed))
        # A pole at 0 Hz leaves the level undetermined; starting from rest settles it.
        return np.asarray(values - samples[..., :1])


def _fade(progress: Array) -> Array:
    return np.cos(np.pi / 2 * progress) ** 2


@functools.cache
def _low_band() -> tuple[Array, Array, Array, Array]:
    """Quadrature nodes in bins, the share of each low bin that is kept, and the nodes' weights on the bins.

    The weights turn the true low-frequency response into that of an impulse response which is faded out
    at half a window, and so cannot wrap around.
    """

    def low_share(x: Array) -> Array:
        return np.asarray(scipy.special.erfc((x - 11) / 8**0.5) / 2)

    def lag_window(x: Array) -> Array:
        return np.asarray(np.sinc(x) * np.exp(-2 * (np.pi * x / 18) ** 2))

    edges = np.concatenate([[0], 2.0 ** np.arange(-24, 0), np.arange(1, 24)])
    points, weights = np.polynomial.legendre.leggauss(6)
    half = np.diff(edges)[:, None] / 2
    nodes = (edges[:-1, None] + half * (points + 1)).ravel()
    weighted = ((half * weights).ravel() * low_share(nodes))[:, None]
    bins = np.arange(_REFINED_BINS)
    return (
        nodes,
        1 - low_share(bins),
        weighted * lag_window(bins - nodes[:, None]),
        weighted * lag_window(bins + nodes[:, None]),
    )
