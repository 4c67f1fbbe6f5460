"""Patterns of symbols, for `Bits`."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from .._support.arrays import Array
from .._support.checks import brief, count
from .._support.errors import TlnetValueError

MOST_LEVELS = 32
# The powers of x in each order's polynomial, besides the order itself and 0.
_POWERS = {
    **{7: [6], 8: [6, 5, 4], 9: [5], 10: [7], 11: [9], 12: [6, 4, 1], 13: [12, 2, 1], 14: [5, 3, 1]},
    **{15: [14], 16: [15, 13, 4], 17: [14], 18: [11], 19: [6, 2, 1], 20: [3], 21: [19], 22: [21], 23: [18]},
}
_DIGITS = np.frombuffer(b"0123456789abcdefghijklmnopqrstuv", np.uint8)


def prbs(order: int) -> NDArray[np.int64]:
    """One period of the pseudo-random bit sequence of an order from 7 to 23: 2**order − 1 zeros and ones.

    Its longest runs lie in the middle, clear of the start-up that an eye leaves out.

    Examples
    --------
    >>> pattern = prbs(7)
    >>> pattern.size, int(pattern.sum())
    (127, 64)
    """
    order = count(order, "the order of a PRBS", min(_POWERS), max(_POWERS))
    bits = scipy.signal.max_len_seq(order, taps=[order - power for power in _POWERS[order]])[0]
    return np.asarray(np.roll(bits, bits.size // 2), np.int64)


def as_pattern(pattern: Any, label: str) -> str:
    """One character for each symbol."""
    if isinstance(pattern, str):
        text = "".join(pattern.split())
    else:
        symbols = np.ravel(pattern)
        is_valid = symbols.dtype.kind in "biuf" and np.isin(symbols, range(MOST_LEVELS)).all()
        text = _DIGITS[symbols.astype(int)].tobytes().decode() if is_valid else ""
    if not text or not set(text) <= set(_DIGITS.tobytes().decode()):
        raise TlnetValueError(f"{label} cannot be {brief(pattern)}. Give zeros and ones, like '0110'")
    return text


def symbols_of(pattern: str) -> Array:
    return np.searchsorted(_DIGITS, np.frombuffer(pattern.encode(), np.uint8))
