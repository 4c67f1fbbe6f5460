"""A 435 MHz receiver's front end: where to put the preamplifier, and its budget."""

import matplotlib.pyplot as plt
import numpy as np

import output
import tlnet as tl

feed = tl.cable("RG-213").line(20, name="feed")
preamplifier = tl.Amplifier(20, 0.7, name="preamplifier")
ladder = tl.filters.bandpass((400e6, 470e6), 3, ripple_db=0.1, inductor_q=200)
preselector = tl.connect((ladder, "in", "out"), ports=["in", "out"], name="preselector")
receiver = tl.Amplifier(30, 8, name="receiver")

f = np.linspace(380e6, 490e6, 221)
figure, axes = plt.subplots(layout="constrained")
for place, chain in (
    ("in the shack", feed**preamplifier**preselector**receiver),
    ("at the mast", preamplifier**feed**preselector**receiver),
):
    print(f"Preamplifier {place}. {tl.budget(chain, 435e6)}\n")
    axes.plot(f / 1e6, chain.noise_figure(f), label=f"Preamplifier {place}")
axes.set(xlabel="Frequency (MHz)", ylabel="Noise figure (dB)", ylim=0)
axes.legend()
output.save(figure, "receiver.png")
