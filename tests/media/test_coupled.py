import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose
from skrf.network import a2s

import tlnet as tl
from helpers import C0, close

F = np.linspace(0, 4e9, 41)


def test_a_coupler_follows_its_closed_form():
    k, theta = 10 ** (-10 / 20), np.pi / 2 * F / 1e9
    step = np.sqrt((1 + k) / (1 - k))
    s = tl.CoupledLines(tl.Lossless(50 * step), tl.Lossless(50 / step)).line(degrees=90, at=1e9).s(F)
    divisor = np.sqrt(1 - k**2) * np.cos(theta) + 1j * np.sin(theta)
    expected = [0 * F, 1j * k * np.sin(theta) / divisor, np.sqrt(1 - k**2) / divisor, 0 * F]
    close(s[:, :, 0].T, expected, 1e-13)


def test_a_lossy_pair_against_the_matrix_telegrapher_equations():
    resistance, conductance = np.array([[8, 1], [1, 8]]), np.array([[3e-3, -1e-3], [-1e-3, 3e-3]])
    inductance, capacitance = (
        np.array([[300, 70], [70, 300]]) * 1e-9,
        np.array([[110, -15], [-15, 110]]) * 1e-12,
    )
    constants = resistance, inductance, conductance, capacitance
    pair = tl.CoupledLines(*(tl.RLGC(*(x[0] @ [1, sign] for x in constants)) for sign in (1, -1)))
    for f in (0, 3e7, 2e9):
        z, y = resistance + 2j * np.pi * f * inductance, conductance + 2j * np.pi * f * capacitance
        chain = scipy.linalg.expm(0.3 * np.block([[0 * z, z], [y, 0 * y]]))
        impedances = pair.line(0.3).z(f)
        far = np.linalg.inv(impedances[2:, :2])
        assert_allclose(far, chain[2:, :2], rtol=1e-9)
        assert_allclose(impedances[:2, :2] @ far, chain[:2, :2], rtol=1e-9)


def test_a_band_pass_section_has_its_textbook_chain_matrix():
    even, odd, theta = 70, 39, np.pi / 2 * F[1:20] / 1e9
    line = tl.CoupledLines(tl.Lossless(even), tl.Lossless(odd)).line(degrees=90, at=1e9)
    section = line.terminated({2: tl.Open(), 3: tl.Open()})
    a = (even + odd) / (even - odd) * np.cos(theta)
    c = 2j * np.sin(theta) / (even - odd)
    close(section.s(F[1:20]), a2s(np.moveaxis([[a, (a * a - 1) / c], [c, a]], -1, 0), 50), 1e-12)
    close(section.s(0), np.eye(2), 1e-14)


def test_crosstalk_in_time_follows_the_weak_coupling_formulas():
    inductance, capacitance, mutual_l, mutual_c, length, rise = 250e-9, 100e-12, 0.02, 0.01, 0.3, 0.5e-9
    modes = (
        tl.RLGC(0, inductance * (1 + k * mutual_l), 0, capacitance * (1 - k * mutual_c)) for k in (1, -1)
    )
    line, end, delay = tl.CoupledLines(*modes).line(length), tl.Resistor(50), 1.5e-9

    def victim(port, t):
        others = dict.fromkeys({2, 3, 4} - {port}, end)
        return tl.transient(tl.Source(tl.Step(2, rise)) ** line.terminated(others) ** end, t).load_voltage

    # The formulas are of first order in the coupling.
    assert_allclose(victim(2, [1e-9, 2.5e-9]), (mutual_l + mutual_c) / 4, rtol=0.02)
    assert_allclose(victim(4, delay + rise / 2), -(mutual_l - mutual_c) / 2 * delay / rise, rtol=0.02)


def test_modes_as_media_and_sizes():
    pair = tl.CoupledLines(tl.Lossless([60, 70], 0.5), tl.Lossless(40, 0.6))
    assert_allclose(pair.differential.characteristic_impedance(1e9), [80, 80])
    assert_allclose(pair.common.characteristic_impedance(1e9), [30, 35])
    assert_allclose(pair.differential.line(delay=1e-9).length, 0.6e-9 * C0)
    line = pair.line(degrees=[[0], [90]], at=1e9)
    mean = (pair.even.propagation_constant(1e9) + pair.odd.propagation_constant(1e9)).imag / 2
    assert_allclose(mean * line.length, [[0, 0], [np.pi / 2] * 2])
    assert line.s(F).shape == (2, 2, F.size, 4, 4)
    with pytest.raises(tl.TlnetError, match=r"even cannot be 60.*Lossless"):
        tl.CoupledLines(60, 40)
    with pytest.raises(tl.TlnetError, match="size once"):
        pair.line()


def test_tdr_of_a_pair_spans_its_length():
    trace = tl.tdr(tl.CoupledLines(tl.Lossless(75), tl.Lossless(75)).line(delay=40e-9))
    close(np.interp(40e-9, trace.time, trace.impedance), 75, 0.1)
    assert trace.time[-1] > 80e-9
