"""Noise as a voltage v and a current i before a two-port's input."""

from typing import NamedTuple

import numpy as np

from .._support.arrays import Array, Numeric
from .algebra import multiply
from .stages import Chain

# In kelvins. Correlations are in units of 4·k times this.
STANDARD = 290.0


class Correlation(NamedTuple):
    """⟨v·v*⟩ in ohms, ⟨v·i*⟩, and ⟨i·i*⟩ in siemens."""

    vv: Numeric
    vi: Numeric
    ii: Numeric

    def scaled(self, factor: Numeric) -> "Correlation":
        return Correlation(self.vv * factor, self.vi * factor, self.ii * factor)


class Noisy(NamedTuple):
    """The correlation is multiplied by |chain.forward|², so that it is finite where nothing passes."""

    chain: Chain
    correlation: Correlation

    @classmethod
    def of(cls, chain: Chain, correlation: Correlation) -> "Noisy":
        return cls(chain, correlation.scaled(abs(chain.forward) ** 2))

    def excess(self, source: Numeric) -> Array:
        """F − 1 from a source of this impedance."""
        vv, vi, ii = self.correlation
        power = np.maximum(vv + 2 * (vi * np.conj(source)).real + ii * abs(source) ** 2, 0)
        passed = np.real(source) * abs(self.chain.forward) ** 2
        with np.errstate(all="ignore"):
            return np.where(passed > 0, np.nan_to_num(power / passed, nan=np.inf, posinf=np.inf), np.inf)


def thermal(chain: Chain, warmth: float) -> Noisy:
    """Of a passive two-port at `warmth` times the standard temperature (Twiss)."""
    a, b, c, d, forward, _ = chain
    b, d = np.conj(b), np.conj(d)
    cross = (a * d + np.conj(b * c) - abs(forward) ** 2) / 2
    return Noisy(chain, Correlation(np.real(a * b), cross, np.real(c * d)).scaled(warmth))


def followed(first: Noisy, second: Noisy) -> Noisy:
    (a, b, c, d, _, _), (vv, vi, ii) = first.chain, second.correlation
    upper, lower = (a * vv + b * np.conj(vi), a * vi + b * ii), (c * vv + d * np.conj(vi), c * vi + d * ii)
    a, b, c, d = map(np.conj, (a, b, c, d))
    own = first.correlation.scaled(abs(second.chain.forward) ** 2)
    return Noisy(
        multiply(first.chain, second.chain),
        Correlation(
            own.vv + np.real(upper[0] * a + upper[1] * b),
            own.vi + upper[0] * c + upper[1] * d,
            own.ii + np.real(lower[0] * c + lower[1] * d),
        ),
    )


def _matrices(*entries: Numeric) -> Array:
    stacked = np.stack(np.broadcast_arrays(*entries), axis=-1)
    return stacked.reshape(*stacked.shape[:-1], 2, 2)


def sandwich(outer: Array, inner: Array) -> Array:
    return np.asarray(outer @ inner @ outer.conj().swapaxes(-1, -2))


def to_waves(correlation: Correlation, s: Array, reference: float) -> Array:
    """The correlation of the waves that it emits, in units of kT₀."""
    (vv, vi, ii), near, far, root = correlation, s[..., 0, 0], s[..., 1, 0], np.sqrt(reference)
    emitted = _matrices((1 - near) / root, -(1 + near) * root, -far / root, -far * root)
    return sandwich(emitted, _matrices(vv, vi, np.conj(vi), ii))


def from_waves(waves: Array, s: Array, reference: float) -> Correlation:
    """The inverse of `to_waves`, multiplied by |S21|²."""
    near, far, root = s[..., 0, 0], s[..., 1, 0], np.sqrt(reference)
    found = sandwich(_matrices(far * root, -(1 + near) * root, -far / root, -(1 - near) / root) / 2, waves)
    return Correlation(found[..., 0, 0].real, found[..., 0, 1], found[..., 1, 1].real)
