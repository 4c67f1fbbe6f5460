"""The noise figure of a chain, beside its S-parameters."""

import numpy as np

import tlnet as tl
from timing import best_time, report

F = np.linspace(4e8, 5e8, 1001)


def main() -> None:
    device = (tl.Amplifier(15, 1) ** tl.Shunt(tl.Capacitor(2e-12))).network(np.linspace(1e8, 1e9, 91))
    ladder = tl.filters.bandpass((4.2e8, 4.5e8), 5, 0.1, inductor_q=200)
    passive = tl.cable("RG-58").line(3) ** ladder
    chains = {
        "passive": passive,
        "with three amplifiers": tl.cascade(
            passive, device, ladder, device, tl.Attenuator(3), tl.Amplifier(20, 6)
        ),
        "in a feedback loop": passive ** (tl.measured(device) | tl.Series(tl.Resistor(900))),
    }
    for name, chain in chains.items():
        plain, _ = best_time(lambda chain=chain: chain.s(F), 30)
        ours, _ = best_time(lambda chain=chain: chain.noise_figure(F), 30)
        report(f"noise, {name}, over S", ours / plain, "×", "≤ 5", f"{ours * 1e3:.1f} ms")


if __name__ == "__main__":
    main()
