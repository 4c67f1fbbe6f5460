"""What a network must do over a band."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from ..._ports.model import Model, model
from ..._ports.parameters import checked
from ..._support.arrays import Array, decibels
from ..._support.checks import POSITIVE, Band, brief, frequency_band, scalar
from ..._support.errors import TlnetTypeError, TlnetValueError
from ..._support.text import span

_LIMITS = ("return_loss", "insertion_loss", "rejection")


def _decibel_limit(value: object, label: str) -> float:
    return scalar(value, f"{label} in dB", POSITIVE)


@model
class Spec(Model):
    """Limits over a band (low, high) in Hz, each as a positive number of dB.

    Parameters
    ----------
    return_loss : the least at the input
    insertion_loss : the most
    rejection : the least insertion loss, for a stop band

    Examples
    --------
    >>> print(Spec((1e9, 2e9), return_loss=20))
    return loss ≥ 20 dB over 1 GHz to 2 GHz
    """

    band: Band = checked(lambda value, label: frequency_band(value))
    return_loss: float | None = checked(_decibel_limit, default=None)
    insertion_loss: float | None = checked(_decibel_limit, default=None)
    rejection: float | None = checked(_decibel_limit, default=None)

    def _check(self) -> None:
        if not limits_of(self):
            raise TlnetValueError("a Spec needs a limit. Give return_loss, insertion_loss or rejection in dB")

    def __str__(self) -> str:
        limits = (
            f"{name.replace('_', ' ')} {'≤' if name == 'insertion_loss' else '≥'} {limit:g} dB"
            for name, limit in limits_of(self).items()
        )
        return f"{' and '.join(limits)} over {span(self.band)}"


Specs: TypeAlias = Spec | Sequence[Spec]


def limits_of(spec: Spec) -> dict[str, float]:
    return {name: getattr(spec, name) for name in _LIMITS if getattr(spec, name) is not None}


def usage_of(spec: Spec, s: Array) -> Array:
    """Each limit at each frequency along the last axis, as a ratio that is above 1 where it is broken."""
    limits = limits_of(spec)
    if s.shape[-1] == 1 and set(limits) != {"return_loss"} and not np.isnan(s).all():
        raise TlnetValueError("a one-port has no insertion loss or rejection. Specify its return_loss")
    if s.shape[-1] > 2 and set(limits) != {"return_loss"}:
        raise TlnetValueError(
            f"a {s.shape[-1]}-port has several outputs. Say which one a loss is to by ending the others, "
            "with .terminated({port: load})"
        )
    ratios = []
    for name, limit in limits.items():
        size = abs(s[..., 0 if name == "return_loss" else -1, 0])
        if name == "insertion_loss":
            # The square root of the loss grows like a reflection, so that the limits weigh alike.
            ratios.append(np.sqrt(np.maximum(-decibels(np.maximum(size, 1e-300)), 0) / limit))
        else:
            ratios.append(size * 10 ** (limit / 20))
    return np.concatenate(ratios, axis=-1)


def as_specs(spec: object) -> list[Spec]:
    specs: list[Any] = list(spec) if isinstance(spec, list | tuple) else [spec]
    if not specs or not all(isinstance(one, Spec) for one in specs):
        raise TlnetTypeError(
            f"spec cannot be {brief(spec)}. Give Spec(band, return_loss=...), or a list of them"
        )
    return specs
