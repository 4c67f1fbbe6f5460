"""What tests of several subjects share."""

import os
import subprocess
import sys

import numpy as np
import scipy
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


def true_step(model, top, period, t):
    """The windowed reflection of a step, by the midpoint rule on a sweep 32 times as fine as the data."""
    count = round(32 * period * top)
    f = (np.arange(count) + 0.5) * (top / count)
    window = scipy.special.i0(6 * np.sqrt(1 - (f / top) ** 2)) / scipy.special.i0(6)
    integrand = model.network(f).s[:, 0, 0] * window / (1j * np.pi * (np.arange(count) + 0.5))
    start, step = t[0] - 10 / top, (t[-1] - t[0] + 10 / top) / (t.size - 1)
    times = start + step * np.arange(t.size)
    turn = np.exp(2j * np.pi * top / count * step)
    sums = scipy.signal.czt(integrand * np.exp(2j * np.pi * (f - f[0]) * start), t.size, turn)
    values = (sums * np.exp(2j * np.pi * f[0] * times)).real
    return np.interp(t, times, values - values[0])


def noisy(network, rms=3e-4, seed=0):
    network.s += np.random.default_rng(seed).normal(0, rms, (*network.s.shape, 2)).view(complex)[..., 0]
    return network


def quarter_wave(z0, name=None):
    return tl.Lossless(z0).line(degrees=90, at=1e9, name=name)


def wilkinson():
    arm, bridge = quarter_wave(50 * 2**0.5), tl.Series(tl.Resistor(100, name="R1"))
    return tl.connect((arm, "in", "a"), (arm, "in", "b"), (bridge, "a", "b"), ports=["in", "a", "b"])


def random_network(random, ports, f):
    """Passive, and neither reciprocal nor smooth."""
    s = random.normal(size=(len(f), ports, ports, 2)).view(complex)[..., 0]
    return Network(f=f, f_unit="Hz", s=0.95 * s / np.linalg.norm(s, 2, axis=(1, 2), keepdims=True), z0=50)


PAIR = tl.CoupledLines(tl.RLGC(5, 380e-9, 1e-4, 105e-12), tl.RLGC(7, 260e-9, 1e-4, 125e-12))


def skewed_channel(length=0.1, skew=15e-12):
    """A pair whose second conductor is longer, and has a capacitance at its end."""
    extra = tl.Lossless().line(delay=skew) ** tl.Shunt(tl.Capacitor(0.2e-12))
    return tl.connect((PAIR.line(length), *"abcx"), (extra, *"xd"), ports=list("abcd"))


def interleaved(network):
    """From through paths 1–3 and 2–4 to 1–2 and 3–4, or back."""
    return network.subnetwork([0, 2, 1, 3])
