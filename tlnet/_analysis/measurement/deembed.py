"""Take fixtures out of a measurement."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from skrf.network import Network

from ..._contract import part_count, stages_of
from ..._engine.algebra import multiply
from ..._engine.product import chain_product
from ..._engine.stages import THRU, Chain
from ..._engine.waves import chain_to_s, power_wave_reflection, s_to_chain
from ..._parts.measured import Measurement, measured
from ..._ports.data import Data
from ..._ports.part import Part
from ..._ports.sweep import Context, evaluate
from ..._ports.two_port import TwoPort
from ..._ports.unmeasured import missing_names
from ..._support.arrays import Array, decibels
from ..._support.errors import TlnetTypeError, TlnetValueError, warn
from ..._support.text import engineering
from .reading import Reading

# Behind more than 120 dB each way, a double has no digits left.
_OPAQUE = 1e-6
# An error or a gain in S that is put down to the instrument.
_TOLERATED = 0.02


def _undoing(fixture: TwoPort | Measurement | None, side: str, f: Array, context: Context) -> Chain:
    if fixture is None:
        return THRU
    part = fixture if isinstance(fixture, Part) else measured(fixture)
    if not isinstance(part, TwoPort) or part.shape:
        raise TlnetTypeError(f"the {side} fixture must be one two-port, without array parameters")
    entries = evaluate(
        lambda sweep: np.stack(chain_product(stages_of(part, sweep), sweep.s, ()), axis=-1),
        f,
        (),
        part_count(part),
        (6,),
        context,
    )
    chain = Chain(*entries.T)
    if (blocked := abs(chain.forward * chain.reverse) < _OPAQUE**2).any():
        raise TlnetValueError(
            f"the {side} fixture transmits nothing one way at {engineering(f[blocked][0], 'Hz')}, so "
            "nothing can be seen behind it. Cut the measurement to the fixture's pass band"
        )
    return chain.inverse()


def _remark_on_errors(data: Data, s: Array, device: Callable[[Array], Array], fixtures: Context) -> None:
    """What a fixture loses, taking it out gains, errors and all."""
    f, nudges = data.f, 1e-9 * np.eye(s[0].size).reshape(-1, *s.shape[1:])
    gain = np.linalg.norm([(device(data.s + nudge) - s) / 1e-9 for nudge in nudges], axis=0).max(axis=(1, 2))
    errors = np.linalg.norm([x.errors(f) for x in (data.samples, *fixtures.sampled)], axis=0)
    doubt = np.nan_to_num(gain * errors * (gain > 2))
    if doubt.max() > _TOLERATED:
        worst = doubt.argmax()
        warn(
            f"the fixtures magnify the data's errors {gain[worst]:.3g} times at "
            f"{engineering(f[worst], 'Hz', 3)}, so the result may be off by over {_TOLERATED} at "
            f"{(doubt > _TOLERATED).sum()} of {f.size} points. "
            "Sweep only where they pass more, average more, or measure them on the same frequencies"
        )
        return
    measured_gain, found_gain = (np.linalg.norm(x, 2, axis=(1, 2)) for x in (data.s, s))
    excess = (found_gain - 1 - gain * errors) * (measured_gain.max() <= 1 + _TOLERATED)
    if excess.max() > _TOLERATED:
        worst = excess.argmax()
        warn(
            f"the measurement is passive, but the result is active: {decibels(found_gain[worst]):+.2g} dB at "
            f"{engineering(f[worst], 'Hz', 3)}. Unless the device amplifies, the fixtures lose more than "
            "those that were measured through. Check their kind, length and direction"
        )


def deembed(
    measurement: Measurement,
    left: TwoPort | Measurement | None = None,
    right: TwoPort | Measurement | None = None,
) -> Network:
    """The device in ``measurement = left ** device ** right``, on the measurement's grid and reference.

    Fixtures are models or measurements, so a line as a fixture is a port extension. `right` has its input
    toward the device; for a mirror image of `left`, pass ``left.flipped()``. A one-port has only `left`.

    Examples
    --------
    >>> import tlnet as tl
    >>> cable = tl.cable("RG-58").line(2)
    >>> bench = (cable ** tl.Resistor(75)).network([100e6])
    >>> print(f"{tl.deembed(bench, cable).z[0, 0, 0].real:.3f}")
    75.000
    """
    reading = Reading.of(measurement)
    data, reference = reading.data, reading.data.reference.tolist()
    if reading.ports > 2 or (reading.ports == 1 and right is not None):
        raise TlnetValueError(
            f"this is a {reading.ports}-port. "
            "deembed takes a two-port, or a one-port with its fixture as left="
        )
    context = Context()
    before, after = _undoing(left, "left", reading.f, context), _undoing(right, "right", reading.f, context)
    context.report(reading.f[-1])

    def device(s: Array) -> Array:
        if reading.ports == 2:
            return chain_to_s(multiply(multiply(before, s_to_chain(s, reference)), after), reference)
        load = multiply(before, Chain(1 + s[:, 0, 0], 0.0, (1 - s[:, 0, 0]) / reference[0], 0.0, 0.0, 0.0))
        return np.asarray(power_wave_reflection(load.a, load.c, reference[0])[:, None, None])

    s = device(data.s)
    if not np.isfinite(s).all():
        raise TlnetValueError(
            "no device gives this measurement behind these fixtures. Check their order and direction"
        )
    if missing := missing_names(reading.entries):
        warn(
            f"{' and '.join(missing)} look unmeasured and are taken as zero, which is right only for "
            "matched fixtures"
        )
    elif not context.remarks:
        _remark_on_errors(data, s, device, context)
    network = reading.network(reading.restored(s) * reading.entries, reading.source.name)
    network.comments, network.port_names = reading.source.comments, reading.source.port_names
    return network
