"""Tables as people head them, each written from one known impedance."""

import io

import numpy as np
import pytest
from layouts import db, deg, rows

import tlnet as tl
from helpers import close

F = np.linspace(13, 15, 9)
Z = 35 + 60j * (F - 14.1)
S = (Z - 50) / (Z + 50)
SWR, THROUGH = (1 + abs(S)) / (1 - abs(S)), 0.7 * np.exp(-1j * F)


def read(headings, *columns, above="", **stated):
    return tl.read(io.StringIO(f"{above}Freq (MHz),{headings}\n" + rows(F, *columns)), **stated)


@pytest.mark.parametrize("phase", [deg(Z), deg(S)], ids=["of Z", "of S11"])
@pytest.mark.parametrize(
    ("headings", "columns"),
    [
        ("R,X,Return Loss (dB)", [Z.real, Z.imag, -db(S)]),
        ("Re(Z),Im(Z),S11 (dB)", [Z.real, Z.imag, db(S)]),
        ("|Z|,SWR", [abs(Z), SWR]),
        ("SWR,|Z|", [SWR, abs(Z)]),
        ("Return Loss (dB),|Z|", [-db(S), abs(Z)]),
        ("|Z| (kOhm),|S11|", [abs(Z) / 1e3, abs(S)]),
    ],
)
def test_a_bare_phase_goes_where_the_numbers_agree(headings, columns, phase):
    close(read(f"{headings},Phase", *columns, phase).s.ravel(), S, 1e-6)


def test_a_phase_that_agrees_with_nothing_is_left_out():
    assert tl.check(read("|Z|,SWR,Phase", abs(Z), SWR, 140 + F)).magnitude_only == ("S11",)


def test_phases_after_all_the_magnitudes():
    network = read("S11 (dB),S21 (dB),Phase,Phase", db(S), db(THROUGH), deg(S), deg(THROUGH))
    close(network.s[:, :, 0].T, [S, THROUGH], 1e-6)
