"""Find and name the discontinuities in a reflectometer's trace."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
import scipy

from ..._support.arrays import Array
from ..._support.text import engineering

# An impedance that changes by this factor is an open or a short, seen through some loss.
_TOTAL = 9.0
# Smaller echoes beside a large one cannot be told from its ringing.
_SIDE_LOBES = 0.025


class Discontinuity(NamedTuple):
    """Round-trip time, one-way distance, what it is, and the reflection that it makes on its own.

    `kind` is "open", "short", "higher impedance", "lower impedance", "inductive" or "capacitive"; in
    band-pass mode it is always "reflection".
    """

    time: float
    distance: float
    kind: str
    reflection: float

    def __repr__(self) -> str:
        return f"<{self.kind} at {engineering(self.distance, 'm')}, reflection {self.reflection:+.3f}>"


def _peaks(values: Array, threshold: float, width: int) -> list[int]:
    size = abs(values)
    nearby = scipy.ndimage.maximum_filter1d(size, 16 * width + 1)
    floor = max(threshold, 6 * float(np.median(abs(values - np.median(values)))))
    peaks, _ = scipy.signal.find_peaks(
        size, height=np.maximum(floor, _SIDE_LOBES * nearby), prominence=floor / 2
    )
    return list(peaks.tolist())


def in_envelope(envelope: Array, width: int, threshold: float) -> list[tuple[int, str, float]]:
    return [(peak, "reflection", float(envelope[peak])) for peak in _peaks(envelope, threshold, width)]


def _edges(level: Array, width: int, threshold: float, origin: int) -> list[tuple[int, int, float]]:
    """(index, width, signed size) of each edge. Loss slows distant ones, so wider spans are tried too."""
    edges: list[tuple[int, int, float]] = []
    index, span = np.arange(level.size), width
    while span == width or span < level.size / 16:
        change = level[(index + span // 2).clip(max=level.size - 1)] - level[(index - span // 2).clip(0)]
        # Skin effect makes the trace creep up from the start, which is no edge.
        known = [at for at, _, _ in edges] + ([origin] if span > width else [])
        # Between its 10 % and 90 % points an edge shows 0.8 of its size.
        for peak in _peaks(change, 0.8 * threshold, span):
            if all(abs(peak - other) > 3 * span for other in known):
                edges.append((peak, span, float(change[peak])))
        span *= 4
    return sorted(edges)


def _is_ghost(at: int, span: int, size: float, found: list[tuple[int, str, float]]) -> bool:
    """Peeling a band-limited trace leaves a little of each multiple echo where it would have been."""
    strong = sorted(sorted(found, key=lambda event: -abs(event[2]))[:8])
    return any(
        abs(at - (second + third - first)) < 2 * span and abs(size) < abs(r1 * r2 * r3)
        for index, (first, _, r1) in enumerate(strong)
        for (second, _, r2), (third, _, r3) in itertools.combinations_with_replacement(strong[index + 1 :], 2)
    )


def in_profile(profile: Array, width: int, threshold: float, origin: int) -> list[tuple[int, str, float]]:
    """(index, kind, reflection) for a peeled trace whose edges are `width` samples long."""
    bounded = profile.clip(-0.999, 0.999)
    impedance = (1 + bounded) / (1 - bounded)
    edges = [edge for edge in _edges(profile, width, threshold, origin) if edge[0] > origin - 1.5 * width]
    found: list[tuple[int, str, float]] = []
    previous, settled, creep = 0, 1.0, 0.0
    while edges:
        at, span, size = edges.pop(0)
        if _is_ghost(at, span, size, found):
            continue
        before = impedance[max(at - 2 * span, (previous + at) // 2)]
        creep += max(before - settled, 0)
        # If the level comes straight back, it is a lumped part.
        returns = bool(edges) and edges[0][0] - at < 2.2 * span and -edges[0][2] / size > 0.3
        previous = edges.pop(0)[0] if returns else at
        following = edges[0][0] if edges else profile.size
        settled = impedance[min(previous + 2 * span, (previous + following) // 2)]
        ahead = impedance[at:following]
        if returns:
            middle = (at + previous) // 2
            found.append(
                (middle, "inductive" if size > 0 else "capacitive", _reflection(impedance[middle], before))
            )
        # The line's resistance, which shows as creep on the way out, is all that is left of a short.
        elif (size > 0 and ahead.max() > min(_TOTAL * before, 4 * _TOTAL)) or (
            size < 0 and ahead.min() < min(before / _TOTAL + 3 * creep, 0.6 * before)
        ):
            return [*found, (at, "open" if size > 0 else "short", float(np.sign(size)))]
        else:
            found.append(
                (at, "higher impedance" if size > 0 else "lower impedance", _reflection(settled, before))
            )
    return found


def _reflection(impedance: float, reference: float) -> float:
    return float((impedance - reference) / (impedance + reference))
