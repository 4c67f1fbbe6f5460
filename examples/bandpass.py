"""A 2.4 GHz band-pass, from its specification to dimensions and yield."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.stats import norm

import output
import tlnet as tl


def board(permittivity=3.66):
    return tl.Stackup([(0.762e-3, tl.Dielectric(permittivity, 0.0037))], 35e-6)


design = tl.filters.bandpass((2.36e9, 2.52e9), order=3, ripple_db=0.1, board=board())
print(design)


def etched(permittivity, overetch):
    """Every edge of the copper moves inward by `overetch`."""
    laminate = board(permittivity)
    sections = (
        laminate.pair(x.width - 2 * overetch, x.spacing + 2 * overetch).line(x.length - 2 * overetch)
        for x in design.dimensions
    )
    return tl.with_discontinuities(
        tl.cascade(*(x.terminated({2: tl.Open(), 3: tl.Open()}) for x in sections))
    )


goals = [tl.Spec((2.4e9, 2.4835e9), return_loss=13, insertion_loss=2), tl.Spec((2e9, 2.2e9), rejection=20)]
spreads = {"permittivity": norm(3.66, 0.08), "overetch": norm(0, 8e-6)}
study = tl.monte_carlo(etched, np.linspace(2e9, 2.9e9, 181), spreads, trials=60, seed=1, progress=False)
print(f"Yield: {study.yield_of(goals)}")

figure, ax = plt.subplots(figsize=(7, 4.2), layout="constrained")
study.plot(ax).set_ylim(-45, 1)
output.save(figure, "bandpass.png")
