"""Taking fixtures out of a measurement."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tlnet as tl
from helpers import DEVICE, noisy, odd_reference

F = np.linspace(1e7, 3e9, 300)
MEDIUM = tl.Coax(1e-3, 5e-3, tl.Dielectric(2.3, 2e-3))


def test_deembedding_returns_the_device_at_the_measurements_reference():
    left, right = MEDIUM.line(0.3) ** tl.Series(tl.Inductor(2e-9)), DEVICE.network(F)
    right.s[:, 0, 1] *= 0.5j
    bench = odd_reference(tl.cascade(left, DEVICE, right), F)
    result = tl.deembed(bench, left, right)
    assert_allclose(result.s, odd_reference(DEVICE, F).s, atol=1e-9)
    assert_array_equal(result.z0, bench.z0)
    assert_allclose(tl.deembed((left ** tl.Open()).network(F, 75), left).s, 1)
    blocked = tl.deembed((left ** tl.Series(tl.Open()) ** left).network(F), left, left)
    assert_allclose(blocked.s, np.broadcast_to(np.eye(2), blocked.s.shape), atol=1e-12)


def test_too_lossy_a_fixture_makes_a_passive_load_active():
    reading = (tl.cable("LMR-400").line(20) ** tl.Impedance(5 - 300j)).network([14.2e6])
    with pytest.warns(tl.TlnetWarning, match="passive, but the result is active"):
        tl.deembed(reading, tl.cable("RG-58").line(15))
    assert_allclose(tl.deembed(reading, tl.cable("LMR-400").line(20)).z, 5 - 300j)


def test_a_fixture_that_magnifies_noise_warns():
    f = np.linspace(1e6, 1e9, 201)
    found = tl.deembed(noisy((tl.Attenuator(6) ** tl.Resistor(75)).network(f)), tl.Attenuator(6))
    assert_allclose(found.s, 0.2, atol=0.01)
    with pytest.warns(tl.TlnetWarning, match="magnify the data's errors 100 times"):
        tl.deembed(noisy((tl.Attenuator(20) ** tl.Resistor(75)).network(f)), tl.Attenuator(20))
