"""Nonuniform lines."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import tlnet as tl
from helpers import C0


def exponential_abcd(z1, z2, length, f):
    beta, rate = 2 * np.pi * f / C0, np.log(z2 / z1) / (2 * length)
    k = np.sqrt(rate**2 - beta**2 + 0j)
    cosh, sinh, n = np.cosh(k * length), np.sinh(k * length) / k, np.sqrt(z2 / z1)
    rows = [
        [(cosh + rate * sinh) / n, 1j * beta * sinh * z1 * n],
        [1j * beta * sinh / (z1 * n), (cosh - rate * sinh) * n],
    ]
    return np.moveaxis(np.array(rows), -1, 0)


@pytest.mark.usefixtures("both_engines")
@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9])
def test_exponential_taper_meets_its_tolerance(tolerance):
    f, scale = np.linspace(0, 6e9, 61), np.array([[1, 0.01], [100, 1]])
    taper = tl.Taper(50, 200, 0.3, tolerance=tolerance)
    assert abs((taper.abcd(f) - exponential_abcd(50, 200, 0.3, f)) * scale).max() < tolerance
    assert abs((taper.flipped().abcd(f) - exponential_abcd(200, 50, 0.3, f)) * scale).max() < tolerance


def test_taper_of_any_medium_against_an_ode_solver():
    def medium(x):
        return tl.Coax((0.5 + x) * 1e-3, 3e-3, tl.FR4)

    def slope(z, state):
        r, inductance, g, c = medium(z / 0.1).rlgc(2e9)
        return [-(r + 4e9j * np.pi * inductance) * state[1], -(g + 4e9j * np.pi * c) * state[0]]

    taper = tl.Taper.along(medium, 0.1)
    solution = tl.solve(tl.Source(1) ** taper ** tl.Resistor(30), 2e9)
    z = np.linspace(0, 0.1, 14)
    start = [solution.input_voltage, solution.input_current]
    voltage, current = solve_ivp(slope, (0, 0.1), start, "DOP853", z, rtol=1e-9, atol=1e-12).y
    assert_allclose(solution.voltage(z), voltage, atol=1e-5)
    assert_allclose(voltage[-1] / current[-1], 30, rtol=1e-6)
    z0 = np.array([medium(x / 0.1).characteristic_impedance(2e9) for x in z])
    assert_allclose(solution.forward(z), (voltage + z0 * current) / 2, atol=1e-5)
    assert_allclose((taper ** tl.Resistor(30)).impedance(2e9), solution.input_impedance, rtol=1e-5)


def test_linear_taper_and_broadcasting():
    f = np.linspace(0, 3e9, 7)
    family = tl.Taper(50, np.array([[75], [100]]), [0.1, 0.2], "linear", 0.7).s(f)
    assert_allclose(
        family[1, 0], tl.Taper.along(lambda x: tl.Lossless(50 + 50 * x, 0.7), 0.1).s(f), atol=1e-6
    )


def test_klopfenstein_ripple():
    onset = np.arccosh(np.log(2) / 2 / 0.02) * C0 / (2 * np.pi * 0.3)
    reflection = abs(
        tl.Taper(50, 100, 0.3, "klopfenstein").s(np.linspace(1.01, 9, 900) * onset, (50, 100))[:, 0, 0]
    )
    # The profile comes from small-reflection theory, whose error is of the order of Γ0² = 12 %.
    assert_allclose([reflection.max(), reflection[450:].max()], 0.02, rtol=0.1)


def test_fields_inside_a_taper_agree_with_the_rest_of_it():
    taper, z = tl.Taper(50, 100, 0.3), 0.111
    solution = tl.solve(tl.Source(1) ** taper ** tl.Resistor(100), 2e9)
    rest = tl.Taper(50 * 2 ** (z / 0.3), 100, 0.3 - z).abcd(2e9)
    # Second order inside a section, on four times the sections that a tolerance of 1e-6 in S needs.
    assert_allclose(solution.voltage(z), (rest[0, 0] + rest[0, 1] / 100) * solution.load_voltage, rtol=2e-5)
