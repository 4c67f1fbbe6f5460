"""Tapers that are interpolated from a few cross-sections, and those that must not be."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tlnet as tl

F = np.linspace(0, 5e9, 21)


def staircase(medium, length, steps):
    return tl.cascade(*(medium((k + 0.5) / steps).line(length / steps) for k in range(steps))).s(F)


@pytest.mark.parametrize(
    "medium",
    [
        lambda x: tl.Microstrip(3e-3 - 2.3e-3 * x, 1.6e-3, 35e-6, tl.FR4),
        lambda x: tl.Lossless(50 + 30 * abs(x - 0.5)),
        lambda x: tl.Lossless(50 + 20 * x + 30 * np.exp(-(((x - 0.45) / 0.008) ** 2))),
        lambda x: tl.RLGC(lambda f: 1 + x + 0 * f, 250e-9 * (1 + x), 0, 1e-10),
    ],
    ids=["smooth", "kink", "bump between the first points", "function of frequency"],
)
def test_against_an_extrapolated_staircase(medium):
    expected = (4 * staircase(medium, 0.1, 800) - staircase(medium, 0.1, 400)) / 3
    taper = tl.Taper.along(medium, 0.1)
    assert_allclose(taper.s(F), expected, atol=1e-6)
    assert_allclose(taper.flipped().s(F), expected[:, ::-1, ::-1], atol=1e-6)


def test_a_family_of_tapers():
    ends = np.array([60, 100])
    along = tl.Taper.along(lambda x: tl.Lossless(50 * (ends / 50) ** x), 0.2)
    assert_allclose(along.s(F), tl.Taper(50, ends, 0.2).s(F), atol=1e-6)
