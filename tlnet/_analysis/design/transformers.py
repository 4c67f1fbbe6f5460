"""Multi-section quarter-wave transformers by exact synthesis.

With θ the electrical length of a section, the wanted response is |Γ|²/(1 − |Γ|²) = k²·Q(cos θ)² for a
polynomial Q of the order of the section count. Its zeros and poles are known in closed form, which gives Γ
as a function of the round trip w = exp(−2jθ); peeling its echoes one by one gives the steps.
"""

from __future__ import annotations

import math

import numpy as np

from ..._contract import with_z0
from ..._media.medium import Medium
from ..._parts.sources import Load
from ..._ports.cascade import cascade
from ..._ports.two_port import TwoPort
from ..._support.arrays import Array
from ..._support.checks import POSITIVE, count, scalar
from ..._support.errors import TlnetValueError
from .narrowband import lead_line, real_points, real_source
from .target import NEGLIGIBLE, Target

MAX_SECTIONS = 30


def _steps(zeros: Array, poles: Array, mismatch: float) -> Array:
    """The reflection at each step, from the zeros and poles of Γ in cos θ and its value at 0 Hz."""
    # cos²θ = (1 + w)²/4w has two roots in w for each pole, and the stable one lies outside the unit circle.
    offset = np.sqrt(poles**2 - 1 + 0j)
    stable = np.where(abs(poles + offset) > 1, poles + offset, poles - offset) ** 2
    w = np.exp(-2j * np.pi * np.arange(zeros.size + 1) / (zeros.size + 1))[:, None]
    up, down = (
        np.fft.ifft(np.prod((w - roots) / (1 - roots), axis=1)).real
        for roots in (np.exp(2j * np.arccos(zeros)), stable)
    )
    up, steps = up * mismatch, []
    for _ in zeros:
        steps.append(up[0] / down[0])
        up, down = (up - steps[-1] * down)[1:], (down - steps[-1] * up)[:-1]
    return np.array(steps)


def _transformer(
    load: Load, at: float, sections: int, ripple: float | None, z0: complex, medium: Medium | None
) -> TwoPort:
    target, n = Target.of(load, at, z0), count(sections, "sections", highest=MAX_SECTIONS)
    line = target.line_medium(medium)
    lead, resistance = real_points(target, line, target.impedance)[0]
    before, level = real_source(target, line)
    ratio = resistance / level
    mismatch, at_dc = (ratio - 1) / (ratio + 1), abs(ratio - 1) / (2 * math.sqrt(ratio))
    angles = np.pi * (np.arange(n) + 0.5) / n
    if abs(mismatch) < NEGLIGIBLE:
        steps = np.zeros(n)
    elif ripple is None:
        steps = _steps(np.zeros(n), at_dc ** (-1 / n) * np.exp(1j * angles), mismatch)
    else:
        k = min(ripple / math.sqrt(1 - ripple**2), at_dc)
        band_edge = 1 / math.cosh(math.acosh(at_dc / k) / n)
        steps = _steps(
            band_edge * np.cos(angles), band_edge * np.cos(angles + 1j * math.asinh(1 / k) / n), mismatch
        )
    impedances = level * np.cumprod((1 + steps) / (1 - steps))
    quarters = [with_z0(line, z, target.at).line(degrees=90, at=target.at) for z in impedances.tolist()]
    return cascade(*before, *quarters, *lead_line(line, lead, target.at))


def binomial(
    load: Load, at: float, sections: int, z0: complex = 50, *, medium: Medium | None = None
) -> TwoPort:
    """The maximally flat transformer of quarter-wave `sections`, centred on `at`.

    A complex load first gets the shortest line that makes it real, which narrows the band. The sections are
    `medium` with other widths, or lossless air lines; the synthesis takes them as lossless.
    """
    return _transformer(load, at, sections, None, z0, medium)


def chebyshev(
    load: Load, at: float, sections: int, ripple: float, z0: complex = 50, *, medium: Medium | None = None
) -> TwoPort:
    """The equal-ripple transformer: the widest band in which |Γ| stays at or below `ripple`.

    Loads and media are treated as by `binomial`.

    Examples
    --------
    >>> [round(line.medium.z0, 2) for line in chebyshev(100, 1e9, 3, ripple=0.05).parts]
    [57.49, 70.71, 86.98]
    """
    ripple = scalar(ripple, "ripple", POSITIVE)
    if ripple >= 1:
        raise TlnetValueError(
            f"ripple cannot be {ripple:g}. Give the largest |Γ| in the band, such as 0.05, not dB or VSWR"
        )
    return _transformer(load, at, sections, ripple, z0, medium)
