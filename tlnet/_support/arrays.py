"""Array types and the small operations on them that recur everywhere."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypeVar

# What users give.
RealList: TypeAlias = Sequence[float] | Sequence[Sequence[float]] | NDArray[Any]
RealLike: TypeAlias = float | RealList
ComplexLike: TypeAlias = complex | Sequence[complex] | Sequence[Sequence[complex]] | NDArray[Any]
Function: TypeAlias = Callable[[Any], Any]

# What users get. A result with no axes is a NumPy scalar.
RealArray: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]
RealOrArray: TypeAlias = np.float64 | RealArray
ComplexOrArray: TypeAlias = np.complex128 | ComplexArray
# What a result holds: arrays if it was asked for a list of frequencies or times, and otherwise either.
Reals = TypeVar("Reals", bound=RealOrArray, default=RealOrArray, covariant=True)
Phasors = TypeVar("Phasors", bound=ComplexOrArray, default=ComplexOrArray, covariant=True)

Array: TypeAlias = NDArray[Any]
Real: TypeAlias = float | Array
# A number or an array inside a formula, where the union would need a cast on every line. Never public.
Numeric: TypeAlias = Any
Shape: TypeAlias = tuple[int, ...]


def column(parameter: Numeric) -> Numeric:
    """Give an array parameter a last axis to broadcast against frequency, time or position."""
    return parameter[..., None] if isinstance(parameter, np.ndarray) else parameter


def shaped(values: Numeric, shape: Shape) -> Numeric:
    """Reshape a result, giving a plain scalar when it has no axes."""
    return np.reshape(values, shape)[()]


def real_result(values: Numeric) -> RealOrArray:
    return cast(RealOrArray, np.asarray(values, float)[()])


def complex_result(values: Numeric) -> ComplexOrArray:
    return cast(ComplexOrArray, np.asarray(values, complex)[()])


def quotient(top: Numeric, bottom: Numeric, at_zero: complex = np.inf) -> Array:
    """top / bottom, and `at_zero` where bottom is zero."""
    if type(top) is float and type(bottom) is float and bottom:
        return np.array(top / bottom)
    vanishes = bottom == 0
    with np.errstate(over="ignore"):
        return np.where(vanishes, at_zero, top / np.where(vanishes, 1, bottom))


def decibels(amplitude: Numeric) -> Numeric:
    """20 log10 |amplitude|, and -inf for zero."""
    with np.errstate(divide="ignore"):
        return 20 * np.log10(np.abs(amplitude))


def standing_wave_ratio(reflection: Numeric) -> Numeric:
    magnitude = np.abs(reflection)
    gap = np.abs(1 - magnitude)
    # A reactance reflects 1 give or take rounding, which must not read as a finite ratio.
    return quotient(1 + magnitude, np.where(gap < 1e-15, 0, gap))[()]


def rms(values: Numeric) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))
