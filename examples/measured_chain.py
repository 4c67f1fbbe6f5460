"""Cascade files that have different grids, and write the result: measured_chain.py [FILE ...]."""

import sys
from pathlib import Path

import numpy as np

import output
import tlnet as tl

samples = Path(__file__).parents[1] / "touchstone"
files = sys.argv[1:] or [samples / "capacitor_1nF.s2p", samples / "cable_10m.s2p"]
networks = [tl.read_touchstone(file) for file in files]

# Any grid will do, within the band that all of them cover.
f = np.linspace(max(x.f[0] for x in networks), min(x.f[-1] for x in networks), 778)
chain = tl.cascade(*networks).network(f)
chain.comments = "\n".join(["Cascade of:", *(Path(file).name for file in files)])

tl.write_touchstone(path := output.path(f"measured_chain.s{chain.nports}p"), chain)
print(f"Saved {path}")
output.save(tl.plot.s_parameters(chain).figure, "measured_chain.png")
