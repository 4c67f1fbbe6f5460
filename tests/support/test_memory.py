"""Jobs that no machine could hold."""

import numpy as np
import pytest
from scipy.stats import norm

import tlnet as tl

SIDE = np.linspace(1, 2, 5000)
FAMILY = tl.Lossless(50 * SIDE[:, None]).line(SIDE)
POINTS = np.linspace(1, 1e9, 100_001)


@pytest.mark.parametrize(
    "job",
    [
        lambda: FAMILY.s(POINTS),
        lambda: tl.Coax(1e-4 * SIDE[:, None], 1e-3 * SIDE).rlgc(POINTS),
        lambda: tl.solve(tl.Source(SIDE) ** tl.Resistor(50), np.linspace(1, 1e9, 10**7)),
        lambda: tl.solve(tl.Source(1) ** tl.Lossless().line(1) ** tl.Open(), POINTS).voltage(np.zeros(10**7)),
        lambda: tl.Step(SIDE[:, None], SIDE)(POINTS),
        lambda: tl.monte_carlo(lambda r: tl.Resistor(r), 1e6, {"r": norm(50, 1)}, 1e13),
    ],
)
def test_the_refusal_names_the_size(job):
    with pytest.raises(tl.TlnetError, match=r"shape \(.* GB"):
        job()
