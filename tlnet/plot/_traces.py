"""From a model or a measurement to named S-parameter traces."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from .._contract import scattering
from .._engine.waves import renormalize
from .._parts.measured import Measurement, as_network
from .._ports.data import Data, Measured, as_part, network_arrays
from .._ports.part import Part, Reference
from .._ports.sweep import Context
from .._ports.unmeasured import measured_entries
from .._support.arrays import Array
from .._support.checks import Frequencies, choice, frequencies, references
from .._support.errors import TlnetValueError, quiet
from .._support.text import parameter_name

Subject: TypeAlias = Part | Measurement
Names: TypeAlias = str | Sequence[str] | None


def sample(subject: Subject, f: Frequencies | None, reference: Reference | None) -> tuple[Array, Array]:
    """Frequencies, and S with the shape (models, F, ports, ports). A measurement keeps its own by default."""
    if not isinstance(subject, Part):
        network = as_network(subject)
        if f is None and reference is None:
            points, s, _ = network_arrays(network)
            return points, s[None]
        with quiet():  # What was not measured is not drawn.
            subject = as_part(network)
    if isinstance(subject, Measured):
        f = subject.data.f if f is None else f
        reference = tuple(subject.data.reference) if reference is None else reference
    if f is None:
        raise TlnetValueError("a model has no frequencies of its own. Give f")
    points = frequencies(f).ravel()
    s = scattering(subject, points, 50 if reference is None else reference)
    return points, s.reshape(-1, *s.shape[-3:])


def scatterer(subject: Subject, reference: Reference | None) -> Callable[[Array, Context], Array]:
    """S as `sample` gives it, at any frequency and for any number of ports."""
    if isinstance(subject, Part) and not isinstance(subject, Measured):
        return lambda f, context: scattering(subject, f, 50 if reference is None else reference, context)
    data = subject.data if isinstance(subject, Part) else Data.of(as_network(subject))
    wanted = data.reference if reference is None else np.array(references(reference, data.reference.size))
    return lambda f, context: renormalize(data.resampled(f, None, context), data.reference, wanted)


def indices(s: Array, names: Names, default: str) -> dict[str, tuple[int, int]]:
    """Where named entries lie. By default the first "column", the "reflections" or the "transmission"."""
    ports = s.shape[-1]
    every = {parameter_name(row, column): (row, column) for column, row in np.ndindex(ports, ports)}
    if names is None:
        known = measured_entries(s[0])
        chosen = {
            "column": [(row, 0) for row in range(ports)],
            "reflections": [(port, port) for port in range(ports)],
            "transmission": [(min(1, ports - 1), 0)],
        }[default]
        names = [parameter_name(*index) for index in chosen if known[index]] or ["S11"]
    spelled = [
        choice(name, "the S-parameter", every) for name in ([names] if isinstance(names, str) else names)
    ]
    return {name: every[name] for name in spelled}


def entries(s: Array, names: Names, default: str) -> list[tuple[str, Array]]:
    return [(name, s[(..., *index)]) for name, index in indices(s, names, default).items()]
