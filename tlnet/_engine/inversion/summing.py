"""Add up the copies of the higher bands that a train of edges gives."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from ..._support.arrays import Array
from .bands import Band, indices_of
from .problem import UnendingError
from .sampling import interpolated, spread, stencil

_PAIRS_AT_ONCE, _MOST_WORK = 2**20, 2**29


def _reached(band: Band, times: Array, t: Array) -> Array:
    """By edge and stretch: the first of the times t that it reaches, and one past the last."""
    lags = (band.stretches + np.array([1.001, -2.001])) * band.step
    return np.asarray(np.searchsorted(t, times[:, None, None] + lags))


def _directly(band: Band, times: Array, sizes: Array, t: Array) -> Array:
    """Pair by pair, which is quick where the band is brief."""
    rows = band.values.reshape(-1, band.values.shape[-1])
    total, lengths = np.zeros((t.size, len(rows))), np.diff(band.stretches)[:, 0]
    offsets = np.cumsum(lengths) - band.stretches[:, 1]
    reach = (lengths.sum() * band.step / (np.ptp(t) or 1)) * t.size + len(lengths)
    for start in range(0, times.size, size := max(1, int(_PAIRS_AT_ONCE / reach))):
        ranges = _reached(band, times[start : start + size], t).reshape(-1, 2)
        ranges[:, 1] = ranges.max(axis=1)
        edge, stretch = np.divmod(np.repeat(np.arange(len(ranges)), np.diff(ranges)[:, 0]), len(lengths))
        if edge.size:
            points = indices_of(ranges)
            first, weights = stencil((t[points] - times[start + edge]) / band.step)
            places = np.concatenate([first + offsets[stretch] + k for k in range(4)]).clip(
                0, rows.shape[1] - 1
            )
            low, high = points.min(), points.max() + 1
            entries = (
                np.concatenate([x * sizes[start + edge] for x in weights]),
                (np.tile(points - low, 4), places),
            )
            total[low:high] += scipy.sparse.coo_matrix(entries, (high - low, rows.shape[1])) @ rows.T
    return total.T.reshape(*band.values.shape[:-1], t.size)


def _on_grid(
    bands: Sequence[Band], step: float, origin: float, times: Array, sizes: Array, last: float
) -> tuple[Array, int]:
    """Samples at origin + k·step up to `last`, by one convolution; and the k of the first."""
    shift = (origin / step) % 1 * step
    lowest = math.floor(min(band.stretches[0, 0] * band.step for band in bands) / step) - 1
    highest = math.ceil(max(band.stretches[-1, 1] * band.step for band in bands) / step)
    lags = shift + np.arange(lowest, highest) * step
    kernel = np.sum([_directly(band, np.zeros(1), np.ones(1), lags) for band in bands], axis=0)
    impulses = spread(times / step + 2, sizes, int(max(last, times[-1]) / step) + 8 - min(lowest, 0))
    samples = scipy.signal.oaconvolve(impulses.reshape(*[1] * (kernel.ndim - 1), -1), kernel, axes=-1)
    return samples, lowest - 2 - round((origin - shift) / step)


def _read(samples: Array, positions: Array) -> Array:
    inside = (positions >= 1) & (positions < samples.shape[-1] - 2)
    return np.asarray(interpolated(samples, positions) * inside)


def summed(bands: Sequence[Band], times: Array, sizes: Array, t: Array, edge: float) -> Array | float:
    """At increasing times t. The edges' times start at 0."""
    bands = [band for band in bands if len(band.stretches)]
    step = float(np.ptp(t)) / max(t.size - 1, 1)
    if bands and times.size > 8 and step > 0 and t[-1] < 4 * np.ptp(t):
        misses = t - t[0] - step * np.arange(t.size), times - step * np.round(times / step)
        if max(abs(miss).max() for miss in misses) < 1e-5 * edge:
            # Every edge meets the same lags, so nothing is interpolated twice.
            samples, first = _on_grid(bands, step, t[0], times, sizes, t[-1])
            padding = [(0, 0)] * (samples.ndim - 1) + [(max(first, 0), t.size)]
            return np.pad(samples, padding)[..., max(-first, 0) :][..., : t.size]
    total: Array | float = 0.0
    for band in bands:
        brief = np.diff(band.stretches).sum() * band.step / (t[-1] - min(t[0], 0) or 1)
        pairs = times.size * (len(band.stretches) + t.size * min(brief, 1))
        points = max(t[-1], times[-1]) / band.step + t.size
        if (work := min(pairs, points) * math.prod(band.values.shape[:-1])) > _MOST_WORK:
            raise UnendingError(0.1 / band.step, float(t[-1]), work)
        if pairs < points or points > _MOST_WORK / 16:
            total = total + _directly(band, times, sizes, t)
        else:
            samples, first = _on_grid([band], band.step, 0.0, times, sizes, t[-1])
            total = total + _read(samples, t / band.step - first)
    return total
