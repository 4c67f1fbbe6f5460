"""Find a line's propagation constant and impedance from measurements of it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._engine.resampling.axis import Axis
from ..._engine.resampling.delays import unwrapped_phase
from ..._engine.waves import matrices, renormalize, s_to_chain
from ..._media.medium import LIGHT_SPEED
from ..._parts.measured import Measurement
from ..._support.arrays import Array, quotient
from ..._support.checks import POSITIVE, Band, numbers, scalar
from ..._support.errors import TlnetValueError, warn
from ..._support.text import engineering
from .extracted import ExtractedLine
from .reading import Reading

# Z0 is a ratio of two numbers that shrink with sinh γl. Below this, errors in S count threefold or more.
_WELL_CONDITIONED = 0.3


def extract_line(
    measurement: Measurement | Sequence[Measurement],
    length: float | Sequence[float],
    band: Band | None = None,
    *,
    velocity_factor: float | None = None,
) -> ExtractedLine:
    """γ, Z0 and all that follows from them, against frequency. A point at 0 Hz is left out.

    ==================================  ====================================================================
    ``extract_line(line, l)``           one two-port; its connectors count as line
    ``extract_line([a, b], [la, lb])``  two lengths with like connectors, which cancel from γ exactly. For Z0
                                        each connector is taken as symmetric, like a short line or one L or C.
    ``extract_line([open, short], l)``  two one-ports: the line with its far end open, then shorted
    ==================================  ====================================================================

    Whole turns of phase are counted by extending the measured slope to 0 Hz. For a strongly dispersive line,
    such as waveguide, give its rough `velocity_factor` at the lowest frequency instead (above 1 there).

    Examples
    --------
    >>> import numpy as np
    >>> import tlnet as tl
    >>> bench = tl.Lossless(75, 0.8).line(2).network(np.linspace(1e9, 2e9, 201))
    >>> print(f"{tl.extract_line(bench, 2).velocity_factor.mean():.4f}")
    0.8000
    """
    lengths = np.ravel(numbers(length, "length", POSITIVE))
    given = measurement if isinstance(measurement, list | tuple) else [measurement]
    readings = [Reading.of(one, band) for one in given]
    layout = ([reading.ports for reading in readings], lengths.size)
    if layout not in (([2], 1), ([2, 2], 2), ([1, 1], 1)):
        raise TlnetValueError(
            f"extract_line got measurements of {layout[0]} port(s) and {lengths.size} length(s). Give one "
            "two-port with its length, two with theirs, or the one-ports [open, short] with one length"
        )
    f, data = _on_one_grid(readings)
    reference = float(readings[0].data.reference[0])
    path = float(np.ptp(lengths) if lengths.size == 2 else lengths[0])
    if path == 0:
        raise TlnetValueError("the two lines have the same length. Give two different lengths")
    expected = (
        None
        if velocity_factor is None
        else path / (LIGHT_SPEED * scalar(velocity_factor, "velocity_factor", POSITIVE))
    )
    with np.errstate(all="ignore"):
        if layout[0] == [1, 1]:
            theta, z0, condition = _from_open_and_short(f, data, reference, expected)
        elif len(data) == 1:
            theta, z0, condition = _from_one_line(f, _normalised_chain(f, data[0]), reference, expected)
        else:
            short, long = (_normalised_chain(f, data[k]) for k in np.argsort(lengths))
            theta, z0, condition = _from_two_lines(f, short, long, lengths.min() / path, reference, expected)
    if not np.isfinite(theta).all():
        raise TlnetValueError(
            f"this is no line at {engineering(f[~np.isfinite(theta)][0], 'Hz')}. Leave that out with band="
        )
    if np.median(theta.imag) <= 0:
        warn(
            "the phase runs backwards. "
            "Check the order of the measurements and lengths, and that the steps are fine enough"
        )
    elif (
        velocity_factor is None
        and (speed := 1 / np.median(theta.imag * LIGHT_SPEED / (2 * np.pi * f * path))) > 1.05
    ):
        warn(
            f"the line comes out at {speed:.3g} times the speed of light. "
            "Check that the length is in metres; for waveguide give velocity_factor="
        )
    return ExtractedLine(
        f, np.asarray(theta / path), z0, (condition > _WELL_CONDITIONED) & np.isfinite(z0), path
    )


def _on_one_grid(readings: list[Reading]) -> tuple[Array, list[Array]]:
    """The first one's frequencies within the others' bands, and all S-parameters there at one reference."""
    first = readings[0].data
    kept = first.f > 0
    for reading in readings[1:]:
        kept &= Axis(reading.f).matching(first.f)[1] | ((first.f > reading.f[0]) & (first.f < reading.f[-1]))
    if not kept.any():
        raise TlnetValueError("the measurements share no frequency above 0 Hz. Measure them over one band")
    f, data = first.f[kept], []
    for reading in readings:
        if reading.ports == 2 and not reading.entries[1, 0]:
            raise TlnetValueError("S21 looks unmeasured. Measure it, or measure the line open and shorted")
        s = reading.data.resampled(f, reading.source.name)
        if not reading.entries.all():  # A line is symmetric, so one path is enough.
            s[:, 0, 1], s[:, 1, 1] = s[:, 1, 0], s[:, 0, 0]
        data.append(renormalize(s, reading.data.reference, np.full(reading.ports, first.reference[0])))
    return f, data


def _normalised_chain(f: Array, s: Array) -> Array:
    """ABCD at a reference of 1, scaled to the determinant 1 of a reciprocal network."""
    chain = s_to_chain(s, (1, 1))
    if (blocked := chain.forward * chain.reverse == 0).any():
        raise TlnetValueError(
            f"nothing is transmitted at {engineering(f[blocked][0], 'Hz')}. Leave that out with band="
        )
    transmission = chain.forward * np.sqrt(chain.reverse / chain.forward)
    return matrices(*(entry / transmission for entry in chain[:4]))


def _growth(m: Array) -> Array:
    """exp(θ): of the eigenvalues cosh θ ± sinh θ, the one whose wave carries power toward the output."""
    a, b, c, d = m[:, 0, 0], m[:, 0, 1], m[:, 1, 0], m[:, 1, 1]
    sinh = np.sqrt(((a - d) / 2) ** 2 + b * c)
    # B + C is sinh θ·(z0 + 1/z0), whose second factor has a positive real part.
    return np.asarray((a + d) / 2 + np.where(((b + c) * sinh.conj()).real < 0, -sinh, sinh))


def _logarithm(f: Array, growth: Array, expected_delay: float | None) -> Array:
    """ln of exp(θ), on the right branch."""
    phase = -unwrapped_phase(f, np.nan_to_num(quotient(abs(growth), growth, at_zero=0)))
    if expected_delay is not None:
        turns = f[0] * expected_delay - phase[0] / (2 * np.pi)
    elif f.size > 1:
        low = slice(max(int(np.searchsorted(f, 3 * f[0])), min(f.size, 10)))
        turns = -np.polyfit(f[low] / f[0], phase[low], 1)[1] / (2 * np.pi)
        if abs(turns - round(turns)) > 0.25:
            warn(
                "the phase does not extend to zero at 0 Hz, so its whole turns are uncertain. "
                "Give velocity_factor="
            )
    else:
        raise TlnetValueError(
            "one frequency cannot show how many turns the phase has made. Give velocity_factor="
        )
    return np.asarray(np.log(abs(growth)) + 1j * (phase + 2 * np.pi * round(turns)))


def _from_one_line(
    f: Array, m: Array, reference: float, expected: float | None
) -> tuple[Array, Array, Array]:
    theta = _logarithm(f, _growth(m), expected)
    return theta, reference * np.sqrt(m[:, 0, 1] / m[:, 1, 0]), abs(np.sinh(theta))


def _adjugate(m: Array) -> Array:
    return matrices(m[:, 1, 1], -m[:, 0, 1], -m[:, 1, 0], m[:, 0, 0])


def _from_two_lines(
    f: Array, short: Array, long: Array, ratio: float, reference: float, expected: float | None
) -> tuple[Array, Array, Array]:
    """With a connector X at each end, long·short⁻¹ = X·L·X⁻¹, where L is the difference in length."""
    similar = long @ _adjugate(short)
    theta = _logarithm(f, _growth(similar), expected)
    # Taking the whole short line away leaves X·X, and X is proportional to that plus the identity.
    t = theta[:, None, None]
    connectors = (np.sinh((1 + ratio) * t) * np.eye(2) - np.sinh(ratio * t) * similar) / np.sinh(t) @ short
    root = connectors + np.eye(2)
    line = _adjugate(root) @ similar @ root
    condition = np.minimum(abs(np.sinh(theta)), abs(np.trace(root, axis1=1, axis2=2)) / 4)
    return theta, reference * np.sqrt(line[:, 0, 1] / line[:, 1, 0]), np.nan_to_num(condition)


def _from_open_and_short(
    f: Array, data: list[Array], reference: float, expected: float | None
) -> tuple[Array, Array, Array]:
    """Z0² = Z_open·Z_short and tanh θ = Z_short/Z0, written in reflections so that an open is finite."""
    opened, shorted = (s[:, 0, 0] for s in data)
    z0 = np.sqrt((1 + opened) * (1 + shorted) / ((1 - opened) * (1 - shorted)))
    # Z0 is undefined exactly at a quarter-wave point, where any value gives the same θ.
    usable = np.where(np.isfinite(z0) & (z0 != 0), z0, 1)
    echo = (usable * (1 - shorted) - (1 + shorted)) / (usable * (1 - shorted) + (1 + shorted))
    theta = _logarithm(f, 1 / echo, expected and 2 * expected) / 2
    return theta, reference * z0, np.minimum(abs(np.sinh(2 * theta)), abs(echo) / 0.03)
