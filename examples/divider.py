"""A Wilkinson divider feeds two unequal antennas: where does the power go?"""

import matplotlib.pyplot as plt
import numpy as np

import output
import tlnet as tl

at = 435e6
arm = tl.cable("RG-59").line(degrees=90, at=at)
bridge = tl.Series(tl.Resistor(100, name="R1"))
divider = tl.connect((arm, "in", "a"), (arm, "in", "b"), (bridge, "a", "b"), ports=["in", "a", "b"])


def branch(ohms, resonance, name):
    coil = 150e-9
    reactance = tl.Inductor(coil) + tl.Capacitor(1 / (coil * (2 * np.pi * resonance) ** 2))
    feed = tl.cable("RG-213").line(2, name=f"{name} feed")
    return feed ** tl.Series(reactance) ** tl.Resistor(ohms, name=name)


array = divider.terminated({2: branch(50, 435e6, "upper"), 3: branch(75, 445e6, "lower")})
circuit = tl.Source.from_power(100) ** array
print(tl.solve(circuit, at).power_budget())

f = np.linspace(380e6, 500e6, 241)
solution = tl.solve(circuit, f)
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
for name in ("upper", "lower", "R1"):
    left.plot(f / 1e6, solution.power(name), label=name)
left.set(xlabel="Frequency (MHz)", ylabel="Power (W) of 100 W available", xlim=(380, 500), ylim=(0, None))
left.grid(alpha=0.3)
left.legend()
tl.plot.standing_wave(tl.solve(circuit, at).along("lower feed"), ax=right)
output.save(figure, "divider.png")
