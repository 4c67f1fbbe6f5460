"""Ringing on an unterminated trace, and its cure by a series resistor."""

import matplotlib.pyplot as plt
import numpy as np

import output
import tlnet as tl

trace = tl.Microstrip(0.25e-3, 0.2e-3, 35e-6, tl.FR4).line(0.15, name="trace")
receiver = tl.Capacitor(0.5e-12)
step = tl.Step(3.3, rise_time=0.4e-9, delay=0.5e-9)
bits = tl.Bits(3.3, 0.4e-9, tl.prbs(7), period=2.5e-9)

figure, rows = plt.subplots(2, 4, figsize=(16, 7.5), layout="constrained")
for (title, resistance), (first, second, third, fourth) in zip(
    (("bare", 0), ("with 47 Ω in series", 47)), rows, strict=True
):
    channel = tl.Series(tl.Resistor(resistance)) ** trace**receiver
    edge = tl.transient(tl.Source(step, 12) ** channel, np.linspace(0, 15e-9, 601))
    print(f"{title}: overshoot {max(edge.load_voltage.max() / 3.3 - 1, 0):.0%}")
    tl.plot.waveforms(edge, ax=first).set_title(title)
    tl.plot.bounce(edge, ax=second)
    tl.plot.rays(edge, ax=third)
    tl.transient(tl.Source(bits, 12) ** channel, [0, 320e-9]).eye().plot(ax=fourth)
output.save(figure, "ringing.png")
