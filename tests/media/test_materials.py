"""Dielectrics and conductors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tlnet as tl
from helpers import C0, MU, RHO

ROUGH = tl.Conductor(RHO, 1e-6)


def test_roughness_has_hammerstads_loss():
    f = np.geomspace(1e6, 1e11, 30)
    smooth, rough = (
        tl.ParallelPlate(5e-3, 1e-3, conductor=metal).rlgc(f).resistance for metal in (tl.COPPER, ROUGH)
    )
    assert_allclose(rough / smooth, 1 + 2 / np.pi * np.arctan(1.4 * 1e-12 * np.pi * f * MU / RHO), rtol=1e-9)


def test_a_dielectric_passes_through_its_stated_values():
    def permittivity(dielectric, f):
        _, _, g, c = tl.ParallelPlate(1e-3, 1e-3, dielectric).rlgc(f)
        return c * MU * C0**2, g / (2 * np.pi * np.asarray(f) * c)

    assert_allclose(permittivity(tl.Dielectric(4, 0.02, at=2e9), 2e9), [4, 0.02])
    assert_allclose(permittivity(tl.Dielectric(4, 0.02, causal=False), [1e3, 1e10]), [[4, 4], [0.02, 0.02]])
    assert_allclose(permittivity(tl.Dielectric(lambda f: 3 + f / 1e9, 0.01), 2e9), [5, 0.01])
    # By Kramers and Kronig, a constant ε″ takes (2/π)·ε″·ln 10 off ε′ in each decade.
    assert_allclose(
        -np.diff(permittivity(tl.Dielectric(4, 0.02), [1e8, 1e9])[0]),
        2 / np.pi * 0.08 * np.log(10),
        rtol=2e-3,
    )


@pytest.mark.parametrize("at", [1, 50, 1e3, 1e4, 1e9, 77e9, 3e12])
def test_the_loss_tangent_holds_widely_wherever_it_is_stated(at):
    f = np.array([at, 1e6, 1e9])
    _, _, g, c = tl.ParallelPlate(1e-6, 1e-6, tl.Dielectric(2.3, 1e-3, at=at)).rlgc(f)
    # Causality takes 0.15 % off the permittivity in each decade, and a corner ten times up 6 % off the loss.
    assert_allclose(c * MU * C0**2, 2.3, rtol=0.015)
    assert_allclose(g / (2 * np.pi * f * c), 1e-3, rtol=0.08)
