"""Cables by name."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tlnet as tl
from helpers import C0


# dB per 100 ft as published by Santa Clara County ARES/RACES (LMR) and in the ARRL's licence manual (RG),
# neither of which the catalogue draws on. RG types vary more, as they have many makers.
@pytest.mark.parametrize(
    ("name", "f", "loss", "spread"),
    [
        ("LMR-240", 450e6, 5.3, 0.05),
        ("LMR-400", 150e6, 1.5, 0.05),
        ("LMR-600", 450e6, 1.7, 0.05),
        ("RG-58", 30e6, 2.47, 0.15),
        ("RG-59", 150e6, 4.11, 0.15),
        ("RG-174", 150e6, 10.3, 0.15),
        ("RG-213", 150e6, 2.53, 0.15),
    ],
)
def test_catalogue_against_other_published_tables(name, f, loss, spread):
    assert_allclose(tl.cable(name).attenuation_db(f) * 30.48, loss, rtol=spread)


@pytest.mark.parametrize("name", tl.cable_names())
def test_every_catalogue_cable_is_sourced_and_causal(name):
    cable = tl.cable(name)
    assert "nominal" in cable.source
    assert tl.cable(name.lower().replace("-", "")) == tl.cable(name.replace("-", " ")) == cable
    flight = 30 / (cable.velocity_factor * C0)
    circuit = tl.Source(tl.Step(2, 4e-9), cable.z0) ** cable.line(30) ** tl.Resistor(cable.z0)
    voltage = tl.transient(circuit, np.append(np.linspace(0, flight, 50), 2 * flight)).load_voltage
    assert abs(voltage[:-1]).max() < 1e-3 and voltage[-1] > 0.5


def test_names_are_forgiving_and_near_ones_are_suggested():
    assert tl.cable("450 Ω ladder line") == tl.cable("450-ohm")
    assert tl.cable("RG58/U") == tl.cable("RG-58")
    with pytest.raises(tl.TlnetError, match="Did you mean LMR-400"):
        tl.cable("LMR-40")
