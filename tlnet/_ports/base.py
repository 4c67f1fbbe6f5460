"""The one-port and two-port types: what a user can ask of any part."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable
from types import ModuleType
from typing import Any, NoReturn, overload

import numpy as np
from skrf.frequency import Frequency
from skrf.network import Network

from .._engine.product import chain_product, require_finite
from .._engine.stages import LINE, NOMINAL, SERIES, Chain, Element, Stage
from .._engine.waves import chain_to_s, matrices, power_wave_reflection
from .._support.arrays import (
    Array,
    Numeric,
    Shape,
    decibels,
    quotient,
    standing_wave_ratio,
)
from .._support.checks import Frequencies, brief, frequencies, references
from .._support.errors import TlnetTypeError, TlnetValueError
from .._support.text import engineering
from .model import Model, model
from .parameters import checked
from .sweep import Context, Sweep, evaluate, phase_slope_delay

Reference = complex | tuple[complex, complex]


class _NotANetworkError(TlnetTypeError, AttributeError):
    """Also an AttributeError, so that `hasattr` and `inspect` pass over it."""


def _as_text(value: object, label: str) -> str:
    if not isinstance(value, str):
        raise TlnetTypeError(f"name must be text, not {brief(value)}")
    return value


@model
class Part(Model, ABC):
    """A one-port or a two-port. `name` labels it in tables and plots."""

    name: str | None = checked(_as_text, default=None, kw_only=True)

    @property
    def nports(self) -> NoReturn:
        # The first thing that scikit-rf asks of the right-hand side of `network ** model`.
        raise _NotANetworkError(
            "scikit-rf cannot take a tlnet model, as in network ** model (a ** network ** b starts there). "
            "Write tl.cascade(network, model) or tl.measured(network) ** model, or pass model.network(f)"
        )

    def __rpow__(self, other: object) -> Any:
        return _composition().cascade(other, self)

    @property
    def _label(self) -> str:
        return self.name or type(self).__name__

    @property
    def _part_count(self) -> int:
        return 1

    @abstractmethod
    def _scattering(self, f: Frequencies, reference: Any, context: Context | None = None) -> Array:
        """S-parameters with two matrix axes, for a one-port too."""

    def _evaluate(
        self, compute: Callable[[Sweep], Numeric], f: Frequencies, entries: Shape, context: Context | None
    ) -> Numeric:
        return evaluate(compute, f, self.shape, self._part_count, entries, context)

    def network(self, f: Frequencies, reference: Reference = 50) -> Network:
        """The S-parameters as an ordinary `skrf.Network`."""
        points = np.atleast_1d(frequencies(f))
        if self.shape:
            raise TlnetValueError(
                f"this model has array parameters of shape {self.shape}, and a Network holds one model. "
                "Take its S-parameters as an array, or build one model for each value"
            )
        if points.ndim > 1 or not points.size or (np.diff(points) <= 0).any():
            raise TlnetValueError("a Network needs a list of increasing frequencies. Pass np.unique(f)")
        s = self._scattering(points, reference)
        z0 = np.tile(references(reference, s.shape[-1]), (points.size, 1))
        network = Network(f=points, f_unit="Hz", s=s, z0=z0, s_def="power", name=self.name)
        if isinstance(f, Frequency):
            network.frequency.unit = f.unit
        return network


@model
class OnePort(Part):
    """A load. `a + b` puts two in series and `a | b` in parallel."""

    @abstractmethod
    def _element(self, kind: int, sweep: Sweep) -> Element:
        """This impedance as a SERIES or a SHUNT stage."""

    def _state(self, sweep: Sweep) -> tuple[Array, Array]:
        """Voltage and current up to a common factor, which is finite for an open too."""
        return self._element(SERIES, sweep).values(sweep.s)

    def impedance(self, f: Frequencies) -> Numeric:
        """Impedance in ohms; infinite for an open."""
        return self._evaluate(lambda sweep: quotient(*self._state(sweep)), f, (), None)

    def admittance(self, f: Frequencies) -> Numeric:
        """Admittance in siemens; infinite for a short."""
        return self._evaluate(lambda sweep: quotient(*self._state(sweep)[::-1]), f, (), None)

    def reflection(self, f: Frequencies, reference: complex = 50) -> Numeric:
        """The reflection coefficient, (Z − reference*) / (Z + reference)."""
        return self._scattering(f, reference)[..., 0, 0][()]

    def vswr(self, f: Frequencies, reference: complex = 50) -> Numeric:
        """The standing wave's crest over its trough, (1 + |Γ|)/|1 − |Γ||; infinite if |Γ| is 1."""
        return standing_wave_ratio(self.reflection(f, reference))

    def return_loss(self, f: Frequencies, reference: complex = 50) -> Numeric:
        """−20 log10 of the reflection's magnitude, in dB."""
        return -decibels(self.reflection(f, reference))

    def _scattering(self, f: Frequencies, reference: Any, context: Context | None = None) -> Array:
        (z,) = references(reference, 1)

        def compute(sweep: Sweep) -> Numeric:
            voltage, current = self._state(sweep)
            reflection = power_wave_reflection(voltage, current, z)
            require_finite(reflection, sweep.s)
            reflection = np.where(current == 0, 1, np.where(voltage == 0, -z.conjugate() / z, reflection))
            return reflection[..., None, None]

        return np.asarray(self._evaluate(compute, f, (1, 1), context))

    def __add__(self, other: "OnePort | Network") -> "OnePort":
        return _combine(self, other, in_series=True)

    def __radd__(self, other: int) -> "OnePort":
        # sum() starts from 0.
        return self if type(other) is int and other == 0 else _combine(other, self, in_series=True)

    def __or__(self, other: "OnePort | Network") -> "OnePort":
        return _combine(self, other, in_series=False)

    def __ror__(self, other: Network) -> "OnePort":
        return _combine(other, self, in_series=False)

    def __pow__(self, other: object) -> NoReturn:
        raise misplaced_one_port(self)


@model
class TwoPort(Part):
    """Anything with an input and an output. `a ** b` connects b to the output of a."""

    @abstractmethod
    def _stages(self, sweep: Sweep) -> list[Stage]:
        """What the engine multiplies, from the input to the output."""

    @abstractmethod
    def flipped(self) -> "TwoPort":
        """The same two-port with its ports exchanged."""

    @property
    def parts(self) -> tuple["TwoPort", ...]:
        """The parts in order from the input: those of a cascade, or this one alone."""
        return (self,)

    def repeated(self, n: int | Array) -> "TwoPort":
        """n copies in a row, evaluated in log n steps."""
        repeated: TwoPort = _composition().Repeated(self, n)
        return repeated

    def s(self, f: Frequencies, reference: Reference = 50) -> Array:
        """Power-wave S-parameters; ``s[..., 1, 0]`` is S21."""
        return self._scattering(f, reference)

    def abcd(self, f: Frequencies) -> Array:
        """The chain matrix. An error where nothing is transmitted, as it does not exist there."""
        return self._matrix(f, "ABCD", lambda m: (m.a, m.b, m.c, m.d, m.forward), None)

    def z(self, f: Frequencies) -> Array:
        """The impedance matrix. An error where it does not exist, as for a lone series part."""
        return self._matrix(f, "Z", lambda m: (m.a, m.reverse, m.forward, m.d, m.c), NOMINAL)

    def y(self, f: Frequencies) -> Array:
        """The admittance matrix. An error where it does not exist, as for a lone shunt part."""
        return self._matrix(f, "Y", lambda m: (m.d, -m.reverse, -m.forward, m.a, m.b), 1 / NOMINAL)

    def group_delay(self, f: Frequencies, reference: Reference = 50) -> Numeric:
        """The group delay of S21 in seconds; NaN where nothing is transmitted."""
        self.s(f, reference)  # for its errors and warnings, which the differences below leave out
        return phase_slope_delay(lambda at, context: self._scattering(at, reference, context)[..., 1, 0], f)

    def _chain(self, sweep: Sweep) -> Chain:
        return chain_product(self._stages(sweep), sweep.s, self.shape)

    def _scattering(self, f: Frequencies, reference: Any, context: Context | None = None) -> Array:
        pair = references(reference, 2)

        def compute(sweep: Sweep) -> Array:
            s = chain_to_s(self._chain(sweep), pair)
            require_finite(s[..., 1, 0], sweep.s)
            return s

        return np.asarray(self._evaluate(compute, f, (2, 2), context))

    def _matrix(
        self, f: Frequencies, kind: str, pick: Callable[[Chain], tuple[Array, ...]], unit: float | None
    ) -> Array:
        """`pick` gives four entries and their divisor, which `unit` scales to compare it with rounding."""

        def compute(sweep: Sweep) -> Array:
            stages = self._stages(sweep)
            *entries, divisor = pick(chain_product(stages, sweep.s, self.shape))
            with np.errstate(all="ignore"):
                result = matrices(*(entry / divisor for entry in entries))
            missing = ~np.isfinite(result).all(axis=(-1, -2))
            # Lumped parts give true zeros. A half-wave line, or data, gives rounding in their place.
            if unit and any(isinstance(stage, Chain) or stage.kind == LINE for stage in stages):
                missing |= abs(divisor) * unit < 1e-14
            if missing.any():
                where = engineering(sweep.f[np.nonzero(missing)[-1][0]], "Hz")
                raise TlnetValueError(
                    f"the {kind} matrix of this two-port does not exist at {where}: it would be infinite. "
                    "Use .s(f), which always exists"
                )
            return result

        return np.asarray(self._evaluate(compute, f, (2, 2), None))

    @overload
    def __pow__(self, other: "TwoPort") -> "TwoPort": ...
    @overload
    def __pow__(self, other: OnePort) -> OnePort: ...
    @overload
    def __pow__(self, other: Network) -> Any: ...
    def __pow__(self, other: Any) -> Any:
        if TwoPort in type(other).__mro__:  # isinstance is several times slower on an abstract class
            return _composition().Cascade((self, other))
        return _composition().cascade(self, other)

    def __add__(self, other: object) -> NoReturn:
        raise TlnetTypeError(
            f"+ and | combine one-ports, and {self._label} is a two-port. "
            "Connect two-ports with **, or end this one in a load first"
        )

    __or__ = __add__


def misplaced_one_port(part: OnePort) -> TlnetTypeError:
    return TlnetTypeError(
        f"{part._label} is a one-port, so it can only end a chain. "
        "Wrap it in Series(...) or Shunt(...) to put it in the middle"
    )


def _combine(left: object, right: object, in_series: bool) -> OnePort:
    from .combined import combine

    return combine(left, right, in_series)


@functools.cache
def _composition() -> ModuleType:
    # That module builds on this one, and an import statement would cost more than a whole `**`.
    from . import cascade

    return cascade
