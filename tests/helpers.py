"""What tests of several subjects share."""

import os
import subprocess
import sys

import numpy as np
from numpy.testing import assert_allclose
from skrf.network import Network, z2s

import tlnet as tl

DEVICE = (
    tl.Series(tl.Resistor(40)) ** tl.RLGC(5, 350e-9, 0, 90e-12).line(0.2) ** tl.Shunt(tl.Capacitor(2e-12))
)


RHO, MU, C0 = 16.78e-9, 1.25663706127e-6, 299792458.0


def reflection(network, load, f, z0=50):
    return abs((network ** tl.Impedance(load)).reflection(f, z0))


def odd_reference(model, f):
    z0 = np.column_stack([40 + 5j * f / 1e9, np.full(f.size, 60 - 10j)])
    return Network(f=f, f_unit="Hz", s=z2s(model.z(f), z0.copy(), "pseudo"), z0=z0, s_def="pseudo")


def close(actual, expected, tolerance=1e-3):
    assert_allclose(actual, expected, rtol=0, atol=tolerance)


def run_python(code, **environment):
    variables = {**os.environ, "TLNET_ENGINE": "", **environment}
    return subprocess.run(
        [sys.executable, "-c", code], env=variables, capture_output=True, text=True, check=True
    )


def assert_like(medium, peer, z0, speed, loss):
    f, gamma = peer.frequency.f, medium.propagation_constant(peer.frequency.f)
    assert_allclose(medium.characteristic_impedance(f).real, np.real(peer.z0_characteristic), rtol=z0)
    assert_allclose(gamma.imag, peer.gamma.imag, rtol=speed)
    assert_allclose(gamma.real, peer.gamma.real, rtol=loss)


def surface_resistance(f):
    return np.sqrt(np.pi * f * MU * RHO)


def lopsided():
    return (
        tl.RLGC(3, 300e-9, 1e-4, 90e-12).line(0.2)
        ** tl.Series(tl.Inductor(5e-9))
        ** tl.Shunt(tl.Resistor(120))
    )
