"""Closed forms for microstrip. u is width over height, and fh is frequency times height in GHz·mm."""

import numpy as np

from .._support.arrays import Numeric, quotient
from .medium import FREE_SPACE_IMPEDANCE


def air_impedance(u: Numeric) -> Numeric:
    """Z0 of a thin strip in air, within 0.03 % (Hammerstad and Jensen, 1980)."""
    edge = 6 + (2 * np.pi - 6) * np.exp(-((30.666 / u) ** 0.7528))
    return FREE_SPACE_IMPEDANCE / (2 * np.pi) * np.log(edge / u + np.sqrt(1 + 4 / u**2))


def _widening(u: Numeric, thickness: Numeric) -> Numeric:
    reach = quotient(4 * np.e * np.tanh(np.sqrt(6.517 * u)) ** 2, thickness, at_zero=0)
    return thickness / np.pi * np.log1p(reach)


def quasi_static(u: Numeric, thickness: Numeric, er: Numeric) -> tuple[Numeric, Numeric, Numeric]:
    """Z0 in air, εeff, and the u of the thin strip that is equivalent (Hammerstad and Jensen, 1980).

    `thickness` is relative to the height.
    """
    widening = _widening(u, thickness)
    wide = u + widening * (1 + 1 / np.cosh(np.sqrt(er - 1))) / 2
    a = (
        1
        + np.log((wide**4 + (wide / 52) ** 2) / (wide**4 + 0.432)) / 49
        + np.log1p((wide / 18.1) ** 3) / 18.7
    )
    b = 0.564 * ((er - 0.9) / (er + 3)) ** 0.053
    thin = (er + 1) / 2 + (er - 1) / 2 * (1 + 10 / wide) ** (-a * b)
    in_air = air_impedance(u + widening)
    return in_air, thin * (in_air / air_impedance(wide)) ** 2, wide


def shape_factor(width: Numeric, thickness: Numeric, height: Numeric) -> Numeric:
    """The external inductance over μ₀."""
    u = width / height
    return air_impedance(u + _widening(u, thickness / height)) / FREE_SPACE_IMPEDANCE


class Dispersion:
    """Kirschning and Jansen's dispersion on one substrate. What does not depend on the width is kept."""

    # The impedance formula has a pole near εr = 1.03. Below this it is scaled down to nothing at εr = 1.
    _LEAST_PERMITTIVITY = 1.5
    # It is fitted up to 30 GHz·mm and diverges far beyond, where a transient still looks.
    _MOST_GHZ_MM = 45.0

    def __init__(self, er: Numeric, fh: Numeric) -> None:
        self._er = er
        self._width_slope = 0.6315 + 0.525 * (1 + 0.0157 * fh) ** -20
        self._scale = -0.33622 * np.expm1(-0.03442 * er) * fh**1.5763
        self._narrow = (
            -0.0363 * np.expm1(-((fh / 38.7) ** 4.97)) * (1 - 2.751 * np.expm1(-((er / 15.916) ** 8)))
        )

        er, fh = np.maximum(er, self._LEAST_PERMITTIVITY), np.minimum(fh, self._MOST_GHZ_MM)
        dense, high, contrast = 0.016 + (0.0514 * er) ** 4.524, (fh / 28.843) ** 12, (er - 1) ** 6
        onset = (fh / 19.47) ** 6
        self._safe_er, self._safe_fh = er, fh
        self._power_rate = 0.004625 * er**1.674 * (fh / 18.365) ** 2.745
        self._shift = 5.086 * dense / (0.3838 + 0.386 * dense) * high / (1 + 1.2992 * high)
        self._shift *= contrast / (1 + 10 * contrast)
        self._wide = 0.0503 * er**2 * onset / (1 + 0.0962 * onset)
        self._decay = np.exp(
            -0.026 * fh**1.15656 - 0.707 * (0.00044 * er**2.136 + 0.0184) * (fh / 12.3) ** 1.097
        )
        self._ceiling_drop = 0.3144 * np.exp(-0.03891 * er**1.4)

    def apply(self, u: Numeric, filling: Numeric) -> tuple[Numeric, Numeric]:
        """The filling factor at each frequency, and what the impedance in air must be multiplied by."""
        dispersed = 1 - (1 - filling) / (1 + self.confinement(u))
        growth = self.faded(self.impedance_growth(u, *self.safe_permittivities(filling, dispersed)))
        return dispersed, growth * np.sqrt((1 + dispersed * (self._er - 1)) / (1 + filling * (self._er - 1)))

    def safe_permittivities(self, *fillings: Numeric) -> list[Numeric]:
        """εeff for the impedance formulas, whose result is then `faded`."""
        return [1 + filling * (self._safe_er - 1) for filling in fillings]

    def faded(self, growth: Numeric) -> Numeric:
        return 1 + (growth - 1) * (self._er - 1) / (self._safe_er - 1)

    def confinement(self, u: Numeric, coupling: Numeric = 1.0) -> Numeric:
        """P in εeff(f) = εr − (εr − εeff(0))/(1 + P) (Kirschning and Jansen, 1982)."""
        by_width = self._width_slope * u + (0.27488 - 0.065683 * np.exp(-8.7513 * u))
        return by_width * self._scale * (0.1844 * coupling + self._narrow * np.exp(-4.6 * u)) ** 1.5763

    def impedance_growth(
        self, u: Numeric, static: Numeric, dispersed: Numeric, coupling: Numeric = 0.0
    ) -> Numeric:
        """Z0(f)/Z0(0) by power and current, from εeff(0) and εeff(f) (Jansen and Kirschning, 1983)."""
        power = 1 + coupling - 1.275 * np.expm1(-4.766 * np.exp(-3.228 * u**0.641) * self._power_rate)
        shift = self._shift * np.exp(-22.2 * u**1.92)
        base = (0.9408 * dispersed**power - 0.9603) / ((0.9408 - shift) * static**power - 0.9603)
        wide = (1 + 0.00245 * u**2) * (1 - self._wide * np.expm1(-((u / 15) ** 6)))
        ceiling = 1.206 + self._ceiling_drop * np.expm1(-0.2671 * u**7)
        return base ** (ceiling * (1 - 1.1241 * self._decay / wide))
