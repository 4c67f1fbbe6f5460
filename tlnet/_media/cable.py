"""A cable described by its datasheet."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import field
from typing import Any, TypeAlias

import numpy as np
import scipy

from .._ports.model import model
from .._ports.parameters import (
    Accepts,
    Number,
    checked,
    number,
)
from .._ports.sweep import Sweep
from .._support.arrays import Array, Numeric, Real, RealLike, column
from .._support.checks import NON_NEGATIVE, POSITIVE, VELOCITY_FACTOR, brief, numbers, scalar
from .._support.errors import TlnetTypeError, TlnetValueError, warn
from .._support.text import engineering
from .materials import swept_debye, wideband_debye
from .medium import DB_PER_NEPER, LIGHT_SPEED, Medium

LossTable: TypeAlias = Accepts[Mapping[float, RealLike], Mapping[float, Real]]

_DC, _SKIN, _DIELECTRIC = range(3)
_PROMISED_ERROR = 0.05


def _normalised(s: Array, debye: Array, slowness: Numeric, terms: Numeric) -> tuple[Array, Array]:
    """Z/z0 and Y·z0."""
    dc, skin, dielectric = terms
    return s * slowness + np.sqrt(dc + skin * s), s * (slowness + dielectric * debye)


def _fit_losses(f: Array, nepers: Array, slowness: float) -> tuple[Array, Array]:
    """The non-negative loss terms that best meet the table, and their relative error at each point."""
    if not nepers.any():
        return np.zeros(3), np.zeros(f.size)
    s = 2j * np.pi * f
    debye = wideband_debye(s)
    # The size at which each term alone would reach the table, so that the unknowns are all near 1.
    scale = np.array([4 * nepers**2, 4 * nepers**2 / (np.pi * f), 2 * nepers / (s * debye).real]).min(axis=1)

    def solve(free: list[int]) -> tuple[Array, Array]:
        x = np.eye(3)[_SKIN]
        best = x, np.full(f.size, np.inf)
        for _ in range(40):  # Gauss–Newton. A general optimiser would cost more than all the rest of a fit.
            trials = (x + 1e-7 * np.eye(4, 3, k=-1)) * scale
            z, y = _normalised(s, debye, slowness, trials.T[..., None])
            errors = np.sqrt(z * y).real / nepers - 1
            if errors[0] @ errors[0] < best[1] @ best[1]:
                best = x, errors[0]
            slopes = ((errors[1:] - errors[0]) / 1e-7).T[:, free]
            following = np.zeros(3)
            following[free] = scipy.optimize.nnls(slopes, slopes @ x[free] - errors[0])[0]
            # The slope of √skin is infinite at zero, so the skin term may only approach it.
            following[_SKIN] = max(following[_SKIN], 0.1 * x[_SKIN])
            if abs(following - x).max() < 1e-12 + 1e-7 * abs(errors[0]).max():
                break
            x = following
        return best[0] * scale, best[1]

    if f.size != 2:
        return solve([_SKIN] if f.size == 1 else [_DC, _SKIN, _DIELECTRIC])
    usual = solve([_SKIN, _DIELECTRIC])
    return (
        usual
        if abs(usual[1]).max() < 1e-9
        else min(usual, solve([_DC, _SKIN]), key=lambda fit: fit[1] @ fit[1])
    )


def _checked_table(table: object, label: str) -> _Table:
    if not isinstance(table, Mapping) or not table:
        raise TlnetTypeError(f"{label} cannot be {brief(table)}. Give {{Hz: dB/m}}, such as {{100e6: 0.15}}")
    points = {
        scalar(f, "an attenuation's frequency", POSITIVE): numbers(loss, "attenuation", NON_NEGATIVE)
        for f, loss in table.items()
    }
    return _Table(sorted(points.items()))


@model
class Cable(Medium):
    """A cable from its impedance, velocity factor and matched loss.

        Z = sL + √(R₀² + k²s),   Y = sC·(1 + d·ln((ω₂ + s)/(ω₁ + s)))

    L and C give `z0` and `velocity_factor` at infinite frequency, so nothing arrives before
    length/(velocity_factor·c), and each loss brings the phase that causality ties to it. The DC, skin and
    dielectric terms R₀, k and d are fitted to the table. One point means skin effect alone, two are met
    exactly, and a table that is missed by more than 5 % gives a warning. R₀ is what the curve implies,
    not an ohmmeter's reading.

    Parameters
    ----------
    attenuation : ``{frequency in Hz: dB per metre}``
    source : where the figures came from

    Examples
    --------
    >>> feed = Cable(50, 0.66, {10e6: 0.046, 1e9: 0.70})
    >>> print(f"{feed.attenuation_db(144e6):.3f} dB/m")
    0.204 dB/m
    """

    z0: Number = number(POSITIVE, "Ω")
    velocity_factor: Number = number(VELOCITY_FACTOR)
    attenuation: LossTable = checked(_checked_table)
    source: str = field(default="", kw_only=True, repr=False)
    _catalogue_name = ""

    def _check(self) -> None:
        for loss in self.attenuation.values():
            self._widen(np.shape(loss))
        self._store(_terms=self._fitted_terms())

    def _fitted_terms(self) -> Array:
        f = np.array(list(self.attenuation))
        speed, *losses = np.broadcast_arrays(LIGHT_SPEED * self.velocity_factor, *self.attenuation.values())
        nepers = np.stack(losses, axis=-1) / DB_PER_NEPER
        if (nepers.any(axis=-1) != nepers.all(axis=-1)).any():
            raise TlnetValueError(
                "Cable attenuation is zero at some frequencies only. Leave those points out"
            )
        terms, errors = np.empty((*speed.shape, 3)), np.empty(nepers.shape)
        for index in np.ndindex(speed.shape):
            terms[index], errors[index] = _fit_losses(f, nepers[index], 1 / speed[index])
        misses = abs(errors).reshape(-1, f.size).max(axis=0)
        if misses.max() > _PROMISED_ERROR:
            warn(
                f"the Cable misses its table by {misses.max():.0%} at "
                f"{engineering(f[misses.argmax()], 'Hz')}, as no causal mix of conductor and dielectric "
                "loss follows it. Check that the table is {Hz: dB/m}"
            )
        return np.moveaxis(terms, -1, 0)[..., None]

    def _per_metre(self, sweep: Sweep) -> tuple[Array, Array]:
        slowness = column(1 / self._nominal_velocity())
        z, y = _normalised(sweep.s, swept_debye(sweep), slowness, self.__dict__["_terms"])
        return z * column(self.z0), y / column(self.z0)

    def _nominal_velocity(self) -> Real:
        return LIGHT_SPEED * self.velocity_factor

    def _fields(self) -> dict[str, Any]:
        return {
            "z0": self.z0,
            "velocity_factor": self.velocity_factor,
            "table": tuple(self.attenuation.items()),
        }

    def _text(self, exact: bool) -> str:
        return f"cable({self._catalogue_name!r})" if self._catalogue_name else super()._text(exact)

    def _value_text(self, name: str, value: object, exact: bool) -> str:
        if name == "attenuation" and not exact:
            points = (
                f"{engineering(f, 'Hz')}: {engineering(loss)} dB/m" for f, loss in self.attenuation.items()
            )
            return "{" + ", ".join(points) + "}"
        return super()._value_text(name, value, exact)


class _Table(Mapping[float, Real]):
    """A read-only mapping that, unlike MappingProxyType, can be pickled."""

    def __init__(self, points: list[tuple[float, Real]]) -> None:
        self._points = dict(points)

    def __getitem__(self, f: float) -> Real:
        return self._points[f]

    def __iter__(self) -> Iterator[float]:
        return iter(self._points)

    def __len__(self) -> int:
        return len(self._points)

    def __repr__(self) -> str:
        return repr(self._points)
