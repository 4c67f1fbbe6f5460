"""Long patterns beside one convolution of as many points, and a span of ten million rise times.

TLNET_MEASUREMENTS names the folder that holds MSL100.s2p.
"""

import os
import warnings
from pathlib import Path

import numpy as np
from scipy.signal import fftconvolve

import tlnet as tl
from timing import best_time, peak_megabytes, report, require_agreement

PERIOD, RISE, SAMPLES = 1e-10, 30e-12, 32
CHANNELS = {
    "stripline": lambda: tl.Stripline(0.12e-3, 0.3e-3, 17e-6, tl.FR4).line(0.3),
    "microstrip": lambda: tl.Microstrip(0.37e-3, 0.2e-3, 35e-6, tl.FR4).line(0.3),
    "MSL100.s2p": lambda: tl.measured(Path(os.environ["TLNET_MEASUREMENTS"], "MSL100.s2p")),
}


def received(channel, waveform, t):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The file ends at 10 GHz, within these edges' band.
        return tl.transient(tl.Source(waveform) ** channel ** tl.Resistor(50), t).load_voltage


def pattern_through(channel, repeats=1):
    pattern = np.tile(tl.prbs(15), repeats)
    t = np.arange(pattern.size * SAMPLES) * (PERIOD / SAMPLES)
    return received(channel, tl.Bits(1, RISE, pattern, PERIOD), t)


def long_span():
    circuit = tl.Source(tl.Step(1, 1e-12), 20) ** tl.Lossless().line(10) ** tl.Resistor(200)
    return tl.transient(circuit, np.linspace(0, 1e-5, 1001)).load_voltage


def main() -> None:
    for name, make in CHANNELS.items():
        if name.endswith(".s2p") and not os.environ.get("TLNET_MEASUREMENTS"):
            print(f"PRBS15, {name}: skipped, as TLNET_MEASUREMENTS is not set")
            continue
        channel = make()
        ours, voltage = best_time(lambda channel=channel: pattern_through(channel), 3)
        step = received(channel, tl.Step(1, RISE), np.arange(voltage.size) * (PERIOD / SAMPLES))
        edges = np.zeros(voltage.size)
        edges[::SAMPLES] = np.diff(tl.prbs(15), prepend=0)
        peer, summed = best_time(lambda edges=edges, step=step: fftconvolve(edges, step))
        # A measurement is not quite causal, and a step cannot hold what comes before it.
        require_agreement(name, abs(summed[: voltage.size] - voltage).max(), 0.02 if "." in name else 1e-3)
        report(f"PRBS15, {name}, over fftconvolve", ours / peer, "×", "≤ 10", f"{ours:.2f} s")
        code = f"from patterns import *; pattern_through(CHANNELS[{name!r}]())"
        memory = peak_megabytes(code, {**os.environ, "PYTHONPATH": str(Path(__file__).parent)})
        report("  peak memory", memory, "MB", "< 500")
        longer, _ = best_time(lambda channel=channel: pattern_through(channel, 10), 3)
        report("  ten times the bits", longer / ours, "×", "≤ 12")
    ours, voltage = best_time(long_span, 3)
    require_agreement("long span", abs(voltage[-1] - 200 / 220), 1e-3)
    report("ten million rise times", ours, "s", "seconds")


if __name__ == "__main__":
    main()
