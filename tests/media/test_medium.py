"""What holds for every medium."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tlnet as tl
from helpers import C0, RHO

ROUGH = tl.Conductor(RHO, 1e-6)

# (a function of one of its parameters, a value for that, the highest frequency, the DC resistance)
MEDIA = {
    "lossless": (tl.Lossless, 60, 1e11, 0),
    "rlgc": (lambda x: tl.RLGC(2, x, 1e-5, 1e-10), 3e-7, 1e11, 2),
    "coax": (lambda x: tl.Coax(1e-3, x, tl.PTFE, ROUGH), 3e-3, 2e10, RHO / (np.pi * 0.25e-6)),
    "thin shield": (
        lambda x: tl.Coax(1e-3, 3e-3, tl.Dielectric(x), shield_thickness=1e-4),
        2,
        2e10,
        RHO / np.pi * (4e6 + 1 / 0.31e-6),
    ),
    "perfect coax": (lambda x: tl.Coax(x, 3e-3, conductor=tl.PERFECT, shield_thickness=1e-4), 1e-3, 2e10, 0),
    "twin lead": (lambda x: tl.TwinLead(1e-3, x, tl.POLYETHYLENE), 1.5e-3, 2e10, 2 * RHO / (np.pi * 0.25e-6)),
    "plates": (lambda x: tl.ParallelPlate(5e-3, x, tl.FR4), 1e-3, 2e10, 0),
    "fringing": (
        lambda x: tl.ParallelPlate(5e-3, x, fringing=True, thickness=1e-4),
        1e-3,
        2e10,
        2 * RHO / 5e-7,
    ),
    "microstrip": (
        lambda x: tl.Microstrip(1e-3, 5e-4, 35e-6, tl.Dielectric(x, 0.02), ROUGH),
        4.4,
        4e10,
        RHO / 35e-9,
    ),
    "foam microstrip": (
        lambda x: tl.Microstrip(1e-3, x, 35e-6, tl.Dielectric(1.03)),
        5e-4,
        9e10,
        RHO / 35e-9,
    ),
    "static microstrip": (
        lambda x: tl.Microstrip(1e-3, x, 35e-6, tl.FR4, dispersion=False),
        5e-4,
        4e10,
        RHO / 35e-9,
    ),
    "stripline": (lambda x: tl.Stripline(3e-4, 1e-3, 18e-6, tl.Dielectric(4, x)), 0.02, 4e10, RHO / 5.4e-9),
    "coplanar": (lambda x: tl.Coplanar(1e-3, x, 8e-4, 35e-6, dielectric=tl.FR4), 2e-4, 4e10, RHO / 35e-9),
    "grounded": (
        lambda x: tl.Coplanar(1e-3, 2e-4, x, 35e-6, True, tl.FR4, dispersion=False),
        8e-4,
        4e10,
        RHO / 35e-9,
    ),
    "waveguide": (lambda x: tl.RectangularWaveguide(x, 0.01), 0.02286, 1.15e10, 0),
    "cable": (lambda x: tl.Cable(50, 0.66, {1e7: x, 1e9: 0.7}), 0.046, 1e10, 0),
}


@pytest.mark.usefixtures("both_engines")
@pytest.mark.parametrize("name", MEDIA)
def test_every_medium_is_finite_and_passive_and_broadcasts(name):
    make, value, highest, resistance = MEDIA[name]
    f, medium = np.append(0, np.geomspace(1e-3, highest, 300)), make(value)
    s = medium.line(0.7).s(f)
    assert np.linalg.norm(s, 2, axis=(1, 2)).max() <= 1 + 1e-11
    constants = medium.rlgc(f)
    assert (
        np.isfinite(constants).all()
        and (constants.resistance >= 0).all()
        and (constants.conductance >= 0).all()
    )
    assert_allclose(constants.resistance[:2], resistance, rtol=1e-6, atol=1e-5)
    assert (medium.propagation_constant(f).real >= 0).all()
    assert not np.isnan(
        [medium.characteristic_impedance(f), medium.phase_velocity(f), medium.wavelength(f)]
    ).any()
    family = make(np.array([[value], [1.1 * value]])).line([0.1, 0.7]).s(f)
    assert_allclose(family[0, 1], s, atol=1e-11)
    assert_allclose(family[1, 0], make(1.1 * value).line(0.1).s(f), atol=1e-11)
    quarter = make(np.array([value, 1.1 * value])).line(degrees=90, at=np.array([highest, 0.9 * highest]))
    assert_allclose(quarter.length[1], make(1.1 * value).wavelength(0.9 * highest) / 4)


@pytest.mark.parametrize(
    "name", [name for name in MEDIA if name not in ("microstrip", "foam microstrip", "coplanar")]
)
def test_nothing_arrives_early_on_an_analytic_medium(name):
    make, value, highest, _ = MEDIA[name]
    medium = make(value)
    # The wavefront travels at the speed of the highest frequencies.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tl.TlnetWarning)
        flight = 2 / min(medium.phase_velocity(1e14), C0)
    circuit = tl.Source(tl.Step(1, max(2e-10, 2 / highest))) ** medium.line(2) ** tl.Resistor(50)
    voltage = tl.transient(circuit, np.linspace(0, 2 * flight, 201)).load_voltage
    assert abs(voltage[:101]).max() < min(1e-3, 0.2 * abs(voltage).max())


def test_equal_media_are_evaluated_once():
    calls = []

    def permittivity(f):
        calls.append(f.size)
        return 4 + 0 * f

    lines = [
        tl.Microstrip(width, 1e-3, 35e-6, tl.Dielectric(permittivity)).line(0.01)
        for width in (1e-3, 2e-3) * 5
    ]
    tl.cascade(*lines).s(np.linspace(1e6, 1e9, 50))
    assert calls.count(50) == 1


def test_wavelengths_and_the_effective_permittivity():
    medium = tl.Lossless(50, 0.5)
    assert_allclose(medium.line(wavelengths=[0.25, 2], at=299792458).length, [0.125, 1])
    assert_allclose(tl.CoupledLines(medium, medium).line(wavelengths=1, at=299792458).length, 0.5)
    assert_allclose(medium.effective_permittivity([0, 1e9]), 4)
    with pytest.raises(tl.TlnetError, match="size once"):
        medium.line(wavelengths=1, degrees=360, at=1e9)
