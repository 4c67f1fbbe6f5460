"""Sampled S-parameters as a part."""

import dataclasses
import os
from functools import cached_property

import numpy as np
from skrf.network import Network

from .._engine.resampling import Trace, matching_points
from .._engine.stages import Element, Stage, tabulated
from .._engine.waves import renormalize, s_to_chain
from .._support.arrays import Array
from .._support.checks import brief
from .._support.errors import TlnetTypeError, TlnetValueError, warn
from .._support.text import engineering, span
from .model import Model, model
from .one_port import OnePort
from .sweep import Sweep, evaluate
from .two_port import TwoPort
from .unmeasured import measured_entries


def network_arrays(network: Network) -> tuple[Array, Array, Array]:
    """Copies of a network's f, S and references: finite, and in order of frequency."""
    label = f"network {network.name!r}" if network.name else "the network"
    f = np.array(network.f, float)
    if not f.size or len(network.s) != f.size:
        raise TlnetValueError(f"{label} has no frequencies, or not one for each point. Give it f and s")
    order = np.argsort(f, kind="stable")
    f, s, z0 = f[order], np.asarray(network.s, complex)[order], np.asarray(network.z0, complex)[order]
    finite = np.isfinite(f) & np.isfinite(s).all(axis=(1, 2)) & np.isfinite(z0).all(axis=1)
    for fault, where in (
        ("a value that is not finite", f[~finite]),
        ("a negative frequency", f[f < 0]),
        ("a repeated frequency", f[1:][f[1:] == f[:-1]]),
    ):
        if where.size:
            raise TlnetValueError(f"{label} has {fault} at {engineering(where[0], 'Hz')}. Remove that point")
    return f, s, z0


def is_plain_reference(z0: Array) -> bool:
    """Whether references are real, positive and the same at every frequency."""
    return bool((z0 == z0[0].real).all() and (z0.real > 0).all())


@model
class Data(Model):
    """S-parameters of any port count at real, constant references."""

    f: Array
    s: Array
    reference: Array

    @classmethod
    def of(cls, network: Network) -> "Data":
        f, s, z0 = network_arrays(network)
        # Staying near the network's own reference keeps the ripple low that interpolation has to follow.
        reference = z0[0].real if is_plain_reference(z0) else np.median(abs(z0), axis=0)
        return cls(f, renormalize(s, z0, reference, network.s_def), reference)

    @cached_property
    def traces(self) -> list[Trace]:
        """Every S-parameter, row by row."""
        return [Trace(self.f, values) for values in self.s.reshape(self.f.size, -1).T]

    def at(self, sweep: Sweep, name: str | None) -> Array:
        label = f"the data of {name!r}" if name else "the measured data"
        nearest, matched = matching_points(self.f, sweep.on_axis())
        sweep.require_band((self.f[0], self.f[-1]), label, excused=matched)
        s: Array = self.s[nearest]
        if not matched.all():
            f = sweep.f[~matched]
            s[~matched] = np.stack([trace(f) for trace in self.traces], axis=-1).reshape(-1, *s.shape[1:])
            if self._is_too_coarse(f[(f > self.f[0]) & (f < self.f[-1])]):
                remark = (
                    f"{label} is too coarse to tell what lies between its points (steps of "
                    f"{span(np.diff(self.f))}). Use its own frequencies, or measure with a finer step"
                )
                sweep.context.remarks[remark] = None
        return s

    def resampled(self, f: Array, name: str | None) -> Array:
        return np.asarray(evaluate(lambda sweep: self.at(sweep, name), f, (), entries=self.s.shape[1:]))

    def _is_too_coarse(self, f: Array) -> bool:
        ports = self.s.shape[-1]
        for index, trace in enumerate(self.traces if f.size else []):
            # A two-port's echo takes twice its delay, so only roughness counts against it.
            is_echo = ports > 1 and index % (ports + 1) == 0
            if trace.is_rough_at(f) or trace.hides_whole_turns:
                return True
            if not is_echo and trace.turns_per_step > 0.4:
                return True
        return False

    def _text(self, exact: bool) -> str:
        return f"<{self.f.size} points, {span(self.f)}>"


@model
class MeasuredOnePort(OnePort):
    data: Data

    def _element(self, kind: int, sweep: Sweep) -> Element:
        reflection = self.data.at(sweep, self.name)[:, 0, 0]
        return tabulated(kind, 1 + reflection, (1 - reflection) / self.data.reference[0])


@model
class MeasuredTwoPort(TwoPort):
    data: Data

    def _stages(self, sweep: Sweep) -> list[Stage]:
        return [s_to_chain(self.data.at(sweep, self.name), self.data.reference.tolist())]

    def flipped(self) -> TwoPort:
        data = self.data
        return dataclasses.replace(self, data=Data(data.f, data.s[:, ::-1, ::-1], data.reference[::-1]))


def as_part(thing: object) -> OnePort | TwoPort:
    """A part as it is, or a `skrf.Network` as a part."""
    if isinstance(thing, OnePort | TwoPort):
        return thing
    if isinstance(thing, Network):
        data = Data.of(thing)
        if thing.nports > 2:
            raise TlnetValueError(
                f"a part has one or two ports, and this network has {thing.nports}. "
                "Pick two with network.subnetwork([i, j])"
            )
        # A constant S11 beside the zeros is an ideal amplifier or isolator, not a measurement.
        if not measured_entries(thing.s).all() and np.ptp(abs(thing.s[:, 0, 0])) > 1e-9:
            warn(
                f"S12 and S22 of {thing.name or 'this network'} look unmeasured, as from a one-path "
                "analyser. As a part it is right only with a matched load on its output. "
                "Measure it in both directions"
            )
        kind = MeasuredOnePort if thing.nports == 1 else MeasuredTwoPort
        return kind(data, name=str(thing.name) if thing.name else None)
    if isinstance(thing, type) and issubclass(thing, Model):
        remedy = f"Make one, with brackets: {thing.__name__}(...)"
    elif isinstance(thing, str | os.PathLike):
        remedy = "Load a file with measured(path)"
    elif isinstance(thing, int | float | complex):
        remedy = "Use Resistor(x) or Impedance(x) for a load, and .repeated(n) for copies"
    elif isinstance(thing, list | tuple):
        remedy = "Unpack a list of parts: cascade(*parts)"
    elif hasattr(thing, "line"):
        remedy = "Cut a line from a medium with .line(length)"
    else:
        remedy = "Give a one-port, a two-port or a skrf.Network"
    raise TlnetTypeError(f"{brief(thing)} is not a part. {remedy}")


def as_one_port(thing: object, user: str) -> OnePort:
    part = as_part(thing)
    if not isinstance(part, OnePort):
        raise TlnetTypeError(
            f"{user} takes a one-port, and {part._label} is a two-port. {_way_to_one_port(part)}"
        )
    return part


def _way_to_one_port(part: TwoPort) -> str:
    series, shunt = "in series is measured(network) ** Short()", "in shunt is measured(network) ** Open()"
    if not isinstance(part, MeasuredTwoPort):
        return "End it in a load, as in line ** Open(), or Series(x) ** Short() for x itself"
    reflection, transmission = part.data.s[:, 0, 0], part.data.s[:, 1, 0]
    in_series, in_shunt = np.median([abs(transmission + sign * reflection - 1) for sign in (1, -1)], axis=1)
    if abs(transmission).max() < 0.01:
        return "Nothing passes through it, so take one port, as network.s11"
    if min(in_series, in_shunt) < 0.3 * max(in_series, in_shunt):
        return f"It looks like a component, and one mounted {series if in_series < in_shunt else shunt}"
    return f"End it in a load. A component mounted {series}, and one {shunt}"
