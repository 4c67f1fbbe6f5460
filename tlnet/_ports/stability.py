"""Whether a two-port can oscillate."""

from typing import Generic

import numpy as np
from typing_extensions import NamedTuple

from .._support.arrays import Array, Numeric, Reals, quotient, real_result
from .._support.markup import blocks_html
from .._support.text import span


def _shown(factor: Numeric) -> str:
    """A one-way part's is infinite but for rounding."""
    return span(np.where(np.greater(factor, 1e12), np.inf, factor), "", 3)


class Stability(NamedTuple, Generic[Reals]):
    """No passive source and load make it oscillate where `mu` is above 1. `k` alone does not say that.

    `max_gain_db` is the maximum available gain there, and elsewhere the maximum stable gain, |S21/S12|.
    """

    k: Reals
    mu: Reals
    max_gain_db: Reals

    def _repr_html_(self) -> str:
        figures = [_shown(self.k), _shown(self.mu), span(self.max_gain_db, "dB", 3)]
        return blocks_html([str(self).partition(":")[0], [["K", "μ", "maximum gain"], figures]])

    def __str__(self) -> str:
        unstable = int(np.sum(self.mu < 1 - 1e-9))
        verdict = (
            f"May oscillate at {unstable} of {np.size(self.mu)} point(s)"
            if unstable
            else "Unconditionally stable"
        )
        gain = span(self.max_gain_db, "dB", 3)
        return f"{verdict}: K {_shown(self.k)}, μ {_shown(self.mu)}, maximum gain {gain}"


def stability_of(s: Array) -> Stability:
    (s11, s12), (s21, s22) = np.moveaxis(s, (-2, -1), (0, 1))
    determinant, loop = s11 * s22 - s12 * s21, abs(s12 * s21)
    margin = 1 - abs(s11) ** 2 - abs(s22) ** 2 + abs(determinant) ** 2
    absorbed, divisor = 1 - abs(s11) ** 2, abs(s22 - determinant * s11.conj()) + loop
    k, mu = (
        np.where(y > 0, quotient(x, y), np.copysign(np.inf, x))
        for x, y in ((margin, 2 * loop), (absorbed, divisor))
    )
    # This form of |S21/S12|·(K − √(K² − 1)) holds for a one-way part too.
    available = quotient(2 * abs(s21) ** 2, margin + np.sqrt(np.maximum(margin**2 - 4 * loop**2, 0)))
    gain = np.where(s21 == 0, 0, np.where((mu > 1) & (margin > 0), available, quotient(abs(s21), abs(s12))))
    with np.errstate(divide="ignore"):
        return Stability(real_result(k), real_result(mu), real_result(10 * np.log10(gain)))
