"""Waveforms."""

import tlnet as tl
from helpers import close


def test_waveforms_have_the_stated_corners():
    pulse = tl.Pulse(2, rise_time=1, duration=3, delay=1, fall_time=2, period=10)
    close(pulse([0, 1, 1.5, 2, 5, 6, 7, 11.5]), [0, 0, 1, 2, 2, 1, 0, 1], 1e-15)
    close(tl.Bits(2, 0.5, [1, 0, 1], 1)([0.25, 0.9, 1.25, 1.9, 9]), [1, 2, 1, 0, 2], 1e-15)
    close(tl.Sine(2, 1, delay=1)([0.75, 1.25]), [0, 2], 1e-15)
    close(tl.Samples([0, 1, 3], [4, 2, 3])([-2, -0.5, 0, 2, 9]), [0, 2, 4, 2.5, 3], 1e-15)
