"""A result's answers do not depend on what was done with earlier ones."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import norm

import tlnet as tl

F = np.linspace(1e7, 1e9, 100)
LINES = tl.Lossless(75).line([1.0, 2.0]) ** tl.Resistor(20)


@pytest.mark.parametrize(
    "make",
    [
        lambda: tl.solve(tl.Source(1) ** LINES, F),
        lambda: tl.transient(tl.Source(tl.Step(1, 1e-9)) ** LINES, [1e-9, 2e-8]),
        lambda: tl.tdr(tl.Lossless(75).line(1), peel=True),
        lambda: tl.extract_line(tl.Lossless(75).line(1).network(F), 1),
        lambda: tl.monte_carlo(lambda r: tl.Resistor(r), F, {"r": norm(50, 1)}, 20),
    ],
)
def test_changing_an_array_in_place_changes_nothing(make):
    result = make()
    names = [x for x in dir(result) if x[0] != "_" and isinstance(getattr(result, x), np.ndarray)]
    before, printed = [getattr(result, name).copy() for name in names], str(result)
    for name in names:
        getattr(result, name)[...] = 0
    assert len(names) >= 3 and str(result) == printed
    for name, values in zip(names, before, strict=True):
        assert_array_equal(getattr(result, name), values)
