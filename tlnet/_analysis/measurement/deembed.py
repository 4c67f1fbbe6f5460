"""Take fixtures out of a measurement."""

from __future__ import annotations

import numpy as np
from skrf.network import Network

from ..._contract import (
    part_count,
    stages_of,
)
from ..._engine.algebra import multiply
from ..._engine.product import chain_product
from ..._engine.stages import THRU, Chain
from ..._engine.waves import chain_to_s, power_wave_reflection, s_to_chain
from ..._parts.measured import Measurement, measured
from ..._ports.part import Part
from ..._ports.sweep import evaluate
from ..._ports.two_port import TwoPort
from ..._ports.unmeasured import missing_names
from ..._support.arrays import Array
from ..._support.errors import TlnetTypeError, TlnetValueError, warn
from ..._support.text import engineering
from .reading import Reading

# Behind more than 120 dB each way, a double has no digits left.
_OPAQUE = 1e-6


def _undoing(fixture: TwoPort | Measurement | None, side: str, f: Array) -> Chain:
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
    )
    chain = Chain(*entries.T)
    if (blocked := abs(chain.forward * chain.reverse) < _OPAQUE**2).any():
        raise TlnetValueError(
            f"the {side} fixture transmits nothing one way at {engineering(f[blocked][0], 'Hz')}, so "
            "nothing can be seen behind it. Cut the measurement to the fixture's pass band"
        )
    return chain.inverse()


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
    before = _undoing(left, "left", reading.f)
    if reading.ports == 1:
        gamma = data.s[:, 0, 0]
        load = multiply(before, Chain(1 + gamma, 0.0, (1 - gamma) / reference[0], 0.0, 0.0, 0.0))
        s = power_wave_reflection(load.a, load.c, reference[0])[:, None, None]
    else:
        device = multiply(
            multiply(before, s_to_chain(data.s, reference)), _undoing(right, "right", reading.f)
        )
        s = chain_to_s(device, reference)
    if not np.isfinite(s).all():
        raise TlnetValueError(
            "no device gives this measurement behind these fixtures. Check their order and direction"
        )
    if missing := missing_names(reading.entries):
        warn(
            f"{' and '.join(missing)} look unmeasured and are taken as zero, which is right only for "
            "matched fixtures"
        )
    network = reading.network(reading.restored(s) * reading.entries, reading.source.name)
    network.comments, network.port_names = reading.source.comments, reading.source.port_names
    return network
