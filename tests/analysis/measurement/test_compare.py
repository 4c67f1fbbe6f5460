"""Comparing a model with a measurement."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tlnet as tl
from helpers import DEVICE, odd_reference

F = np.linspace(1e7, 3e9, 300)


def test_known_errors():
    bench = DEVICE.network(F)
    bench.s[7, 1, 0] += 0.03j
    bench.s[:, 0, 1] *= 10 ** (0.1 / 20)
    result = tl.compare(DEVICE, bench, tolerance=0.02)
    s21, s12 = result.parameters["S21"], result.parameters["S12"]
    assert_allclose(
        [s21.rms, s21.worst, s21.worst_at, s12.db, result.worst], [0.03 / 300**0.5, 0.03, F[7], 0.1, 0.03]
    )
    assert_allclose(result.rms, np.sqrt(np.mean(abs(bench.s - DEVICE.s(F)) ** 2)))
    assert (result.passed, s21.passed, s12.passed, result.notes) == (False, False, True, ())
    assert "FAIL" in repr(result)
    assert tl.compare(DEVICE, bench, band=(1e9, np.inf), tolerance=0.02).passed


def test_on_the_measurements_grid_and_reference():
    assert tl.compare(DEVICE, odd_reference(DEVICE, F)).worst < 1e-12
    assert tl.compare(DEVICE.network(np.linspace(0, 4e9, 1500), 75), odd_reference(DEVICE, F)).worst < 1e-6


def test_a_deep_null_does_not_swamp_the_decibels():
    def notch(degrees):
        return tl.Shunt(tl.Lossless().line(degrees=degrees, at=F[150]) ** tl.Open())

    assert tl.compare(notch(90), notch(90.01).network(F)).parameters["S21"].db < 0.01


def test_the_usual_mistakes_are_pointed_out():
    assert "swapped" in tl.compare(DEVICE.flipped(), DEVICE.network(F)).notes[0]
    adapter = tl.Lossless().line(delay=80e-12)
    assert (
        "80 ps later"
        in tl.compare(tl.Attenuator(1), adapter.network(F) ** tl.Attenuator(1).network(F)).notes[0]
    )
    result = tl.compare(adapter**DEVICE, DEVICE.network(F))
    assert "earlier" in result.notes[0]
    assert_allclose([result.parameters[name].delay for name in ("S11", "S21")], [-160e-12, -80e-12])


def test_one_path_data_is_left_out():
    bench = DEVICE.network(F)
    bench.s[:, :, 1] = 0
    result = tl.compare(DEVICE, bench)
    assert result.rms < 1e-14 and list(result.parameters) == ["S11", "S21"] and "unmeasured" in str(result)


def test_mismatches_are_refused():
    for job, message in (
        (lambda: tl.compare(tl.Open(), DEVICE.network(F)), "1 port"),
        (lambda: tl.compare(DEVICE, DEVICE.network(F), band=(1, 2)), "holds no point"),
        (lambda: tl.compare(DEVICE, DEVICE), r"network\(f\)"),
        (lambda: tl.deembed(tl.Open().network(F), right=DEVICE), "left="),
        (lambda: tl.deembed(DEVICE.network(F), tl.Series(tl.Open())), "transmits nothing"),
        (lambda: tl.extract_line([DEVICE.network(F)] * 2, [1, 1]), "same length"),
        (lambda: tl.extract_line(tl.Open().network(F), 1), "open, short"),
    ):
        with pytest.raises(tl.TlnetError, match=message):
            job()


def test_a_model_against_a_real_cable(measurements):
    cable = tl.Cable(48.6, 0.8441, {5e8: 0.243}).line(10)
    assert tl.compare(cable, measurements / "10m_cable.s2p").rms < 0.008
