"""The eye of a transient that `Bits` drive."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from ..._parts.patterns import symbols_of
from ..._parts.waveforms import Bits
from ..._support.arrays import Array, RealOrArray, real_result
from ..._support.errors import TlnetValueError, quiet, warn
from ..._support.memory import require_room
from ..._support.results import Result
from ..._support.text import span
from ..presenting import present
from .drives import Drives
from .simulation import Simulation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Samples in one symbol: as many as about 2²¹ in all allow.
_FEWEST, _MOST, _BUDGET = 32, 256, 2**21
# Of a lone symbol's peak: what the start-up may leave in the eye, and what earns a warning.
_SETTLED, _UNSETTLED = 0.005, 0.05
# Of the swing: a lone symbol that is smaller has not arrived.
_NOTHING = 1e-4


class Opening(NamedTuple):
    """Of one circuit. `traces` are two symbols wide, and `centre` is the time in them of the best sample."""

    height: float
    width: float
    delay: float
    traces: Array
    centre: float
    # For each eye that is open, the corners of its diamond: left, right, threshold, bottom and top.
    marks: list[tuple[float, float, float, float, float]]


class Eye(Result):
    """Made by `Transient.eye`. With more than two levels, the figures are those of the smallest eye.

    Attributes
    ----------
    height : the opening in volts at the best time to sample; 0 if the eye is closed
    width : the opening in seconds, at the middle of that height
    jitter : the spread of the crossings from peak to peak, which is the rest of the period
    delay : from the middle of an edge at the source to its mean crossing here
    """

    def __init__(self, openings: list[Opening], shape: tuple[int, ...], period: float) -> None:
        self._openings, self.period = openings, period
        self.height, self.width, self.delay = (
            real_result(np.reshape([x[k] for x in openings], shape)) for k in range(3)
        )

    @property
    def jitter(self) -> RealOrArray:
        return real_result(self.period - self.width)

    @property
    def is_open(self) -> bool:
        """For array parameters, whether all are."""
        return bool(np.all(self.height > 0))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """The density of the traces, with the opening marked."""
        return cast("Axes", present("plot:eye", self, ax=ax))

    def __str__(self) -> str:
        counted = f"delay {span(self.delay, 's')}, {min(len(x.traces) for x in self._openings)} symbols"
        if not np.any(self.height):
            return f"The eye is closed: no threshold tells the symbols apart ({counted})"
        closed = "" if self.is_open else f"; {np.sum(self.height == 0)} of {np.size(self.height)} are closed"
        return (
            f"Eye: height {span(self.height, 'V', 3)}, width {span(self.width, 's', 3)} "
            f"({span(self.width / self.period, '', 2)} UI), jitter {span(self.jitter, 's', 3)} "
            f"({counted}){closed}"
        )


def openings_of(eye: Eye) -> list[Opening]:
    """What lies behind a result, for pictures."""
    return eye._openings  # noqa: SLF001


def eye_of(simulation: Simulation, read: Callable[[Simulation], Array]) -> Eye:
    """`read` gives the voltage. It is sampled anew, so the eye does not depend on how coarse t is."""
    patterns = {key: x for key, x in simulation.drives.given.items() if isinstance(x, Bits)}
    if not patterns:
        raise TlnetValueError("an eye needs a source that has Bits for its value")
    shape, first, last = simulation.circuit.shape, float(simulation.t.min()), float(simulation.t.max())

    def sampled(bits: Bits, count: int, drives: Drives | None = None) -> Array:
        points = max(last, 0) / bits.period * count + 2
        require_room((*shape, int(points)), 100, "the eye")
        with quiet():
            values = read(simulation.again(np.arange(int(points)) * (bits.period / count), drives))
        return values.reshape(-1, int(points))

    # Where several sources send, the eye is that of the strongest, and the others are crosstalk.
    pulses = {key: sampled(x, 8, _lone_symbol(key, x)) for key, x in patterns.items()}
    key = max(pulses, key=lambda key: abs(pulses[key]).max())
    bits = patterns[key]
    fitting = _BUDGET * bits.period / max(last, bits.period) / math.prod(shape)
    count = int(np.clip(2 ** math.floor(math.log2(fitting)), _FEWEST, _MOST))
    starts = np.broadcast_to(bits.delay + bits.rise_time / 2, shape).ravel()
    swings = np.broadcast_to(np.abs(bits.amplitude - bits.low), shape).ravel()
    openings = []
    for values, pulse, start, swing in zip(sampled(bits, count), pulses[key], starts, swings, strict=True):
        if abs(pulse).max() <= _NOTHING * swing or not swing:
            raise _too_short()
        openings.append(_Folding(bits, values, count, pulse, start, first).opening())
    return Eye(openings, shape, bits.period)


def _lone_symbol(key: int, bits: Bits) -> Drives:
    rise_time = np.maximum(bits.rise_time, bits.period / 8)
    delay = np.maximum(bits.delay - (rise_time - bits.rise_time) / 2, 0)
    return Drives({}, [(key, Bits(bits.amplitude - bits.low, rise_time, "10", bits.period, delay))], {}, [])


def _too_short() -> TlnetValueError:
    return TlnetValueError(
        "no whole symbols of two levels reach this place within t. Lengthen t or the pattern"
    )


class _Folding:
    """`values` have `count` samples in a symbol, and the response to a lone one, `pulse`, has 8."""

    def __init__(
        self, bits: Bits, values: Array, count: int, pulse: Array, start: float, first: float
    ) -> None:
        self._period, self._count, self._start = bits.period, count, start
        peak = int(abs(pulse).argmax())
        self._sign = 1.0 if pulse[peak] > 0 else -1.0
        pulse = pulse / pulse[peak]
        # The middle of the pulse, from where it passes half its height, though no further than a symbol off.
        near = np.clip(pulse[max(peak - 12, 0) : peak + 13] - 0.5, 0, 0.1)
        middle = max(peak - 12, 0) + near @ np.arange(near.size) / near.sum()
        self._origin = round(middle * count / 8) - count
        symbols = symbols_of(bits.pattern)
        lowest = max(math.ceil(max(first, 0) / self._period - self._origin / count - 1e-9), 0)
        usable = np.arange(lowest, min(symbols.size, (values.size - 1 - self._origin) // count - 1))
        usable = _after_start_up(usable, symbols, pulse[round(middle) :: 8])
        windows = np.lib.stride_tricks.sliding_window_view(values, 2 * count + 1)
        self._traces = windows[self._origin + usable[0] * count :: count][: usable.size]
        self._symbols = symbols[usable]

    def opening(self) -> Opening:
        groups = (self._sign * self._traces[self._symbols == level] for level in np.unique(self._symbols))
        least, most = np.moveaxis(np.array([(x.min(axis=0), x.max(axis=0)) for x in groups]), 1, 0)
        tops, bottoms = np.minimum.accumulate(least[::-1])[-2::-1], np.maximum.accumulate(most)[:-1]
        gaps, step = (tops - bottoms).min(axis=0), self._period / self._count
        height = float(gaps.max())
        delay = (self._origin + self._count / 2) * step - self._start
        if height <= 0:
            return Opening(0.0, 0.0, delay, self._traces, self._period, [])
        level = np.flatnonzero(gaps >= height * (1 - 1e-3))
        best, marks = int(level[level.size // 2]), []
        for top, bottom in zip(tops, bottoms, strict=True):
            threshold = (top[best] + bottom[best]) / 2
            margin = np.minimum(top - threshold, threshold - bottom)
            left, right = best - _reach(margin[best::-1]), best + _reach(margin[best:])
            low, high = sorted(self._sign * x[best] for x in (bottom, top))
            marks.append((left * step, right * step, self._sign * threshold, low, high))
        width = min(self._period, *(right - left for left, right, *_ in marks))
        crossing = self._mean_crossing(marks[len(marks) // 2][2], best)
        delay += 0.0 if crossing is None else (crossing - self._count / 2) * step
        return Opening(height, width, delay, self._traces, best * step, marks)

    def _mean_crossing(self, threshold: float, best: int) -> float | None:
        """In samples: the last one before the best time, over the traces that come from the other side."""
        first = max(best - self._count, 0)
        before = self._traces[:, first : best + 1] - threshold
        before = before * np.sign(before[:, -1:])
        before = before[before[:, 0] < 0]
        if not len(before):
            return None
        rows, inside = np.arange(len(before)), before.shape[1] - (before[:, ::-1] <= 0).argmax(axis=1)
        here, there = before[rows, inside], before[rows, inside - 1]
        return float(np.mean(first + inside - here / (here - there)))


def _reach(margin: Array) -> float:
    """How many samples it stays above zero."""
    if (margin > 0).all():
        return margin.size - 1.0
    out = int((margin <= 0).argmax())
    return float(out - margin[out] / (margin[out] - margin[out - 1]))


def _after_start_up(usable: Array, symbols: Array, cursors: Array) -> Array:
    """Those symbols that no longer feel that the pattern had a beginning."""
    if not usable.size or np.ptp(symbols[usable]) == 0:
        raise _too_short()
    # What the symbols that were never sent would have added.
    missing = np.append(abs(np.cumsum(cursors[::-1]))[::-1][1:], 0)
    missing = np.maximum.accumulate(missing[::-1])[::-1]
    settled, half = max(int((missing > _SETTLED).sum()), 1), int(usable[usable.size // 2])
    if (left := missing[min(half, missing.size - 1)]) > _UNSETTLED:
        warn(
            f"the start-up has not died away, and may move the eye by {min(left, 1):.0%} of a symbol. "
            "Repeat the pattern, and lengthen t"
        )
    # The last symbol is held, so it has no closing edge.
    kept = usable[(usable >= min(settled, half)) & (usable < symbols.size - 1)]
    return kept if kept.size and np.ptp(symbols[kept]) else usable
