"""What a source's arguments mean."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tlnet as tl


@pytest.mark.parametrize(("impedance", "voltage"), [(np.inf, 100), (tl.Open(), 100), (100.0, 50), (25, 20)])
def test_a_current_source_divides_with_its_impedance(impedance, voltage):
    assert_allclose(tl.solve(tl.CurrentSource(1, impedance) ** tl.Resistor(100), 1e6).load_voltage, voltage)


@pytest.mark.parametrize("kind", [tl.Source, tl.CurrentSource])
def test_by_default_the_power_goes_into_fifty_ohms(kind):
    assert_allclose(tl.solve(kind.from_power(2) ** tl.Resistor(50), 1e6).load_power, 2, rtol=1e-13)


@pytest.mark.parametrize("spell", [str, lambda path: path])
def test_an_impedance_from_a_file(tmp_path, spell):
    tl.write_touchstone(tmp_path / "driver.s1p", tl.Resistor(25).network([1e6]))
    source = tl.Source(1, spell(tmp_path / "driver.s1p"))
    assert_allclose(tl.solve(source ** tl.Resistor(75), 1e6).load_voltage, 0.75)
