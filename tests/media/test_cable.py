"""Cables from a datasheet's figures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tlnet as tl


def test_one_point_means_skin_effect():
    cable = tl.Cable(50, 0.8, {1e8: 0.1})
    assert_allclose(cable.attenuation_db(1e8), 0.1, rtol=1e-9)
    # The internal inductance raises Z0 a little less at the higher frequency.
    assert_allclose(cable.attenuation_db(4e8), 0.2, rtol=3e-3)
    assert cable.rlgc(1e9).conductance == 0


@pytest.mark.parametrize("table", [{1e7: 0.04, 1e9: 0.7}, {1e6: 0.06, 1e8: 0.28}, {5e7: 0.0, 1e8: 0.0}])
def test_two_points_are_met(table):
    assert_allclose(tl.Cable(75, 0.66, table).attenuation_db(list(table)), list(table.values()), rtol=1e-8)


def test_a_table_from_a_coax_model_is_reproduced_between_its_points_too():
    coax = tl.Coax(0.9e-3, 2.95e-3, tl.Dielectric(2.25, 1e-3))
    f, fine = np.array([1, 10, 50, 100, 400, 1000]) * 1e6, np.geomspace(1e6, 3e9, 50)
    rounded = [float(f"{loss:.2g}") for loss in coax.attenuation_db(f)]
    assert_allclose(
        tl.Cable(47.5, 0.667, dict(zip(f, rounded, strict=True))).attenuation_db(fine),
        coax.attenuation_db(fine),
        rtol=0.05,
    )


def test_a_table_that_no_cable_could_have_warns():
    with pytest.warns(tl.TlnetWarning, match="misses its table"):
        tl.Cable(50, 0.66, {1e6: 0.5, 1e7: 0.1, 1e8: 0.02})
