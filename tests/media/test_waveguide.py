"""Rectangular waveguide."""

import numpy as np
from numpy.testing import assert_allclose
from skrf.frequency import Frequency
from skrf.media import RectangularWaveguide

import tlnet as tl
from helpers import C0, MU, RHO, assert_like


def test_waveguide_above_through_and_below_cutoff():
    guide = tl.RectangularWaveguide(22.86e-3, 10.16e-3)
    peer = RectangularWaveguide(Frequency(8, 12, 5, "GHz"), a=22.86e-3, b=10.16e-3, rho=RHO)
    # The walls' reactance, which scikit-rf may leave out, moves β by as much as α.
    assert_like(guide, peer, z0=3e-4, speed=3e-4, loss=1e-3)
    cutoff = C0 / (2 * 22.86e-3)
    assert_allclose(guide.cutoff_frequency, cutoff)
    ideal = tl.RectangularWaveguide(22.86e-3, 10.16e-3, conductor=tl.PERFECT)
    assert_allclose(ideal.propagation_constant([0, 0.6 * cutoff]), np.array([1, 0.8]) * np.pi / 22.86e-3)
    assert_allclose(ideal.line(0.1).abcd(cutoff), [[1, 0.2j * np.pi * cutoff * MU], [0, 1]], atol=1e-9)
    assert_allclose(guide.line(0.1).s(0), -np.eye(2), atol=1e-9)
