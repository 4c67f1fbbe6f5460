"""Networks that match a load at one frequency."""

from __future__ import annotations

import cmath
import math

from ..._contract import with_z0
from ..._media.medium import Medium
from ..._parts.lumped import Capacitor, Inductor, Open, Short
from ..._parts.sources import Load
from ..._parts.two_ports import Series, Shunt
from ..._ports.cascade import cascade
from ..._ports.one_port import OnePort
from ..._ports.two_port import TwoPort
from ..._support.errors import quiet
from .target import NEGLIGIBLE, Target


def _within_half_wave(radians: float) -> float:
    """In degrees from 0 up to 180, where 180 less rounding is 0."""
    reduced = radians % math.pi
    return 0.0 if min(reduced, math.pi - reduced) < 1e-14 else math.degrees(reduced)


def lead_line(medium: Medium, degrees: float, at: float) -> list[TwoPort]:
    """The line before the load, or nothing where it has no length."""
    return [medium.line(degrees=degrees, at=at)] if degrees else []


def l_section(load: Load, at: float, z0: float = 50) -> list[TwoPort]:
    """Every network of one series and one shunt reactance that matches a load to z0, widest first.

    The load is a number, a one-port or a measurement, and ``solution ** load`` is matched at `at`. A part
    that is not needed is left out, so a load that is matched already gets a plain thru.

    Examples
    --------
    >>> for solution in l_section(200 - 100j, 500e6, z0=100):
    ...     print(solution)
    Series(Inductor(38.98 nH)) ** Shunt(Capacitor(922.8 fF))
    Series(Capacitor(2.599 pF)) ** Shunt(Inductor(46.14 nH))
    """
    target = Target.of(load, at, z0)
    if target.is_matched:
        return [cascade()]
    omega, z0, z = 2 * math.pi * target.at, target.z0, target.impedance / target.z0

    def series(x: float) -> list[TwoPort]:
        return [Series(Inductor(x * z0 / omega) if x > 0 else Capacitor(-1 / (omega * x * z0)))] if x else []

    def shunt(b: float) -> list[TwoPort]:
        return [Shunt(Capacitor(b / (omega * z0)) if b > 0 else Inductor(-z0 / (omega * b)))] if b else []

    # The part at the load moves it to the circle where the other part can cancel what is left.
    solutions: dict[object, TwoPort] = {}
    for w, inner, outer in ((z, series, shunt), (1 / z, shunt, series)):
        if w.real > 1 + NEGLIGIBLE:
            continue
        reach = math.sqrt(w.real * (1 - w.real)) if w.real < 1 - NEGLIGIBLE else 0.0
        for moved in (reach, -reach):
            shift = moved - w.imag
            parts = outer(moved / w.real) + inner(0 if abs(shift) < NEGLIGIBLE * w.real else shift)
            # On a boundary both kinds of section shrink to the same single part.
            solutions.setdefault(type(parts[0]) if len(parts) == 1 else (inner, moved), cascade(*parts))
    return target.ranked(solutions.values())


def single_stub(load: Load, at: float, z0: float = 50, *, medium: Medium | None = None) -> list[TwoPort]:
    """Every match by a shunt stub, open or shorted, within half a wave of the load, widest first.

    Line and stub are cut from `medium`, with its own impedance and loss allowed for; by default they are
    lossless air lines of z0.
    """
    target = Target.of(load, at, z0)
    line = target.line_medium(medium)
    if target.is_matched:
        return [cascade()]
    own = target.impedance_of(line)
    z, wanted = target.impedance / own, own / target.z0
    # With t = tan βd, the conductance r(1 + t²)/(r² + (x + t)²) must be the wanted one.
    a, b, c = z.real - wanted, -wanted * z.imag, z.real - wanted * abs(z) ** 2
    discriminant = z.real * (wanted * (abs(z) ** 2 + 1) - z.real * (1 + wanted**2))
    if wanted == 1:
        discriminant = z.real * abs(z - 1) ** 2
    q = -(b + math.copysign(math.sqrt(max(discriminant, 0)), b))
    distances = {_within_half_wave(math.atan2(q, a)), _within_half_wave(math.atan2(c, q))}

    def solution(distance: float, end: OnePort) -> TwoPort | None:
        def build(lead: float, stub: float) -> TwoPort:
            return cascade(
                Shunt(line.line(degrees=stub, at=target.at) ** end), *lead_line(line, lead, target.at)
            )

        cos, sin = math.cos(math.radians(distance)), math.sin(math.radians(distance))
        susceptance = ((cos + 1j * z * sin) / (z * cos + 1j * sin)).imag
        stub = _within_half_wave(math.atan(-susceptance) + (math.pi / 2 if isinstance(end, Short) else 0))
        return target.refined(build, [(distance, stub), (distance + 180, stub)])

    return target.ranked(
        solution(distance, end) for distance in sorted(distances) for end in (Open(), Short())
    )


def real_points(target: Target, line: Medium) -> list[tuple[float, float]]:
    """(degrees from the load, resistance) where the impedance on a lossless line is real, nearest first."""
    own, z = target.impedance_of(line), target.impedance
    if abs(z.imag) <= NEGLIGIBLE * z.real:
        return [(0.0, z.real)]
    ratio = (abs(z + own) + abs(z - own)) ** 2 / (4 * z.real * own)
    crest = cmath.phase((z - own) / (z + own)) / 2
    return sorted(
        [(_within_half_wave(crest), own * ratio), (_within_half_wave(crest + math.pi / 2), own / ratio)]
    )


def quarter_wave(load: Load, at: float, z0: float = 50, *, medium: Medium | None = None) -> list[TwoPort]:
    """Every match by a quarter-wave line, widest first. A complex load first gets a line that makes it real.

    That line is cut from `medium`, and the transformer from the same geometry with another width.
    """
    target = Target.of(load, at, z0)
    line = target.line_medium(medium)
    if target.is_matched:
        return [cascade()]

    def solution(lead: float, resistance: float) -> TwoPort | None:
        ideal = math.sqrt(resistance * target.z0)

        def build(scale: float, quarters: float) -> TwoPort:
            section = with_z0(line, ideal * scale, target.at).line(degrees=90 * quarters, at=target.at)
            return cascade(section, *lead_line(line, lead, target.at))

        return target.refined(build, [(1.0, 1.0)])

    points = real_points(target, line)
    with quiet():
        with_z0(line, target.impedance_of(line), target.at)  # Says so if the medium has no width to change.
    return target.ranked(solution(*point) for point in points)
