"""What a TDR plot and a schematic say of their subjects."""

import numpy as np
import pytest

import tlnet as tl

CABLE = tl.Lossless(50, 0.66)


def texts(ax):
    return "\n".join(text.get_text() for text in ax.texts)


@pytest.mark.parametrize("start", [1e6, 500e6])
def test_a_late_small_fault_is_shown_and_marked(start):
    model = CABLE.line(2) ** tl.Lossless(120, 0.66).line(0.5) ** CABLE.line(30) ** tl.Resistor(54)
    trace = tl.tdr(model.network(np.arange(start, start + 1e9, 1e6)))
    faults = trace.discontinuities(0.66)
    ax = trace.plot(velocity_factor=0.66)
    rings = ax.collections[0].get_offsets()
    assert faults[-1].distance == pytest.approx(32.5, abs=0.1) and ax.get_xlim()[1] > 32.5
    assert rings[:, 0].tolist() == [fault.distance for fault in faults]
    assert ax.get_ylim()[0] <= rings[:, 1].min() and rings[:, 1].max() <= ax.get_ylim()[1]
    assert faults[-1].kind in texts(ax)
    assert not tl.plot.tdr(trace, threshold=None).collections


def test_a_schematic_gives_a_printed_lines_width_and_impedance():
    board = tl.Stackup([(0.2e-3, tl.FR4)], 35e-6)
    trace = board.trace(z0=75, at=1e9)
    shown = texts(tl.plot.schematic(tl.Microstrip(3e-3, 1.6e-3, 35e-6, tl.FR4).line(0.1) ** trace.line(0.1)))
    assert "w 3 mm" in shown and "75 Ω" in shown and f"w {trace.width * 1e6:.0f} µm" in shown
    assert "s 300 µm" in texts(tl.plot.schematic(board.pair(0.2e-3, 0.3e-3).line(0.1)))


@pytest.mark.parametrize(
    ("waveform", "words"),
    [
        (tl.Step(3.3, 1e-9), "Step 3.3 V\nrise 1 ns"),
        (tl.Pulse(1, 1e-9, 5e-9, period=2e-8), "Pulse 1 V\nrise 1 ns\nfor 5 ns\nevery 20 ns"),
        (tl.Sine(2, 1e6), "Sine 2 V\n1 MHz"),
        (tl.Bits(0.8, 3e-11, "0110", 1e-10), "Bits 800 mV"),
        (tl.Samples([0, 1e-9], [0, 2]), "2 samples\n0 V to 2 V"),
    ],
)
def test_a_schematic_gives_a_sources_waveform(waveform, words):
    assert words in texts(tl.plot.schematic(tl.Source(waveform) ** tl.Resistor(50)))
