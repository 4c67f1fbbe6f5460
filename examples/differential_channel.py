"""From a four-port file to Sdd21 and the differential TDR: differential_channel.py [FILE.s4p]."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import output
import tlnet as tl

file = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parents[1] / "touchstone" / "channel.s4p"
modes = tl.mixed_mode(file)
print("Ports:", *modes.port_names)

trace = tl.tdr(tl.differential(modes))
for spot in trace.discontinuities(velocity_factor=0.53):
    print(f"{spot.distance * 1e3:.0f} mm: {spot.kind}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
tl.plot.s_parameters(modes, parameters=["Sdd21", "Sdd11", "Scd21"], ax=left).set_ylim(-60, 2)
trace.plot(ax=right)
output.save(figure, "differential_channel.png")
