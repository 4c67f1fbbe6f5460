"""Parts out of their fixtures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tlnet as tl

F = np.geomspace(1e3, 1e9, 301)
CAPACITOR = tl.Capacitor(1e-7, 0.01, 5e-10)
MOUNTS = {"series": tl.Series, "shunt": tl.Shunt}


@pytest.mark.parametrize("mounting", MOUNTS)
@pytest.mark.parametrize("reference", [50, [50, 75], 30 + 10j])
def test_exact_data_at_any_reference(mounting, reference):
    found = tl.component(MOUNTS[mounting](CAPACITOR).network(F, reference), mounting)
    assert_allclose(found.impedance(F), CAPACITOR.impedance(F), rtol=1e-9)


@pytest.mark.parametrize("mounting", MOUNTS)
def test_a_vendors_five_digits(mounting):
    network = MOUNTS[mounting](CAPACITOR).network(F)
    network.s = np.vectorize(lambda x: complex(f"{x:.5g}"))(network.s)
    assert_allclose(tl.component(network, mounting).impedance(F), CAPACITOR.impedance(F), rtol=2e-3)


@pytest.mark.parametrize(("mounting", "ohms"), [("series", 2e4), ("shunt", 0.05)])
def test_a_one_path_analyser_with_poor_directivity(mounting, ohms):
    network = MOUNTS[mounting](tl.Resistor(ohms) + tl.Inductor(1e-12)).network(F)
    network.s[:, 0, 0] += 0.02
    network.s[:, :, 1] = 0
    assert_allclose(tl.component(network, mounting).impedance(F).real, ohms, rtol=1e-3)


def test_another_mounting_or_a_line_warns():
    for model, message in ((tl.Shunt(CAPACITOR), "looks like a shunt"), (tl.Lossless().line(3), "De-embed")):
        with pytest.warns(tl.TlnetWarning, match=message):
            tl.component(model.network(F), "series")
    with pytest.raises(tl.TlnetError, match="1 port"):
        tl.component(CAPACITOR.network(F), "series")
