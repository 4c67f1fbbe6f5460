"""Data with magnitudes alone, or with parameters missing, in every analysis."""

import io
from pathlib import Path

import numpy as np
import pytest
from layouts import db, deg, rows
from numpy.testing import assert_allclose

import tlnet as tl
from helpers import close

F = np.linspace(1e8, 2e8, 101)


def antenna(resistance=30, inductance=4e-7, capacitance=2.8e-12):
    return tl.Resistor(resistance) + tl.Inductor(inductance) + tl.Capacitor(capacitance)


SWR = "MHz,SWR\n" + rows(F / 1e6, antenna().vswr(F))
FILTER = tl.Series(antenna(3))
THROUGH = "MHz,S21 (dB),S21 (deg)\n" + rows(F / 1e6, *(x(FILTER.s(F)[:, 1, 0]) for x in (db, deg)))


def read(text):
    return tl.read(io.StringIO(text))


def test_compare_takes_magnitudes_on_either_side(tmp_path):
    delayed = tl.Lossless().line(3) ** antenna()
    for result in (tl.compare(delayed, read(SWR)), tl.compare(read(SWR), delayed.network(F[::2]))):
        assert (
            result.worst < 1e-7 and np.isnan(result.parameters["S11"].degrees) and "no phase" in str(result)
        )
    result.report(tmp_path / "report.html")
    assert "Smith" not in (tmp_path / "report.html").read_text()


def test_fit_takes_magnitudes():
    bounds = {"resistance": (5, 49), "inductance": (1e-7, 1e-6), "capacitance": (1e-12, 1e-11)}
    result = tl.fit(antenna, read(SWR), bounds)
    assert_allclose(list(result.values.values()), [30, 4e-7, 2.8e-12], rtol=1e-5)
    assert "only the magnitude of S11" in str(result)


def test_magnitude_plots_say_so():
    (line,) = tl.plot.vswr(read(SWR)).lines
    assert_allclose(line.get_ydata(), antenna().vswr(F), rtol=1e-6)
    assert line.get_label() == tl.plot.s_parameters(read(SWR)).lines[0].get_label() == "S11 (no phase)"


@pytest.mark.parametrize("view", [lambda x: x, lambda x: x["120-180mhz"], lambda x: x[3:].s11.copy()])
@pytest.mark.parametrize(
    "job",
    [
        tl.measured,
        tl.tdr,
        tl.plot.smith,
        tl.plot.phase,
        tl.plot.group_delay,
        lambda x: tl.plot.s_parameters(x, reference=75),
        lambda x: tl.Attenuator(1) ** x,
        lambda x: tl.deembed(x, tl.Attenuator(1)),
        lambda x: tl.extract_line([x, x], 1),
        lambda x: tl.match.l_section(x, 1.5e8),
        lambda x: tl.write_touchstone("never.s1p", x),
        lambda x: tl.write_spice("never.cir", x, (0, np.inf)),
    ],
)
def test_all_else_refuses(job, view):
    with pytest.raises(tl.TlnetError, match=r"needs the phase.*read\(\[magnitude_file, phase_file\]\)"):
        job(view(read(SWR)))


def test_missing_parameters_count_as_unmeasured(tmp_path):
    tl.write_touchstone(tmp_path / "x.s2p", read(THROUGH))
    for data in (read(THROUGH), tmp_path / "x.s2p"):
        result = tl.compare(FILTER, data)
        assert list(result.parameters) == ["S21"] and result.worst < 1e-7
        assert [line.get_label() for line in tl.plot.s_parameters(data).lines] == ["S21"]
        with pytest.warns(tl.TlnetWarning, match="S11 and S12 and S22"):
            tl.measured(data)
        for job in (tl.tdr, lambda x: tl.extract_line(x, 1), lambda x: tl.plot.smith(x, parameters="S11")):
            with pytest.raises(tl.TlnetError, match="S11"):
                job(data)


def test_the_command_line(run):
    Path("swr.csv").write_text(SWR.replace("MHz", "Title \x1b[31m\nMHz"))
    Path("phase.txt").write_text(
        "Frequency (MHz)\tPhase\n" + rows(F / 1e6, deg(antenna().reflection(F)), by="\t")
    )
    assert "no phase" in run("info swr.csv")[1]
    assert "MAGNITUDE_FILE+PHASE_FILE" in run("convert swr.csv x.s1p")[2]
    assert "--input-parameter='S11'" in run("convert swr.csv+phase.txt x.s1p")[2]
    assert run("convert swr.csv+phase.txt x.s1p --input-parameter S11")[0] == 0
    close(tl.read_touchstone("x.s1p").s[:, 0, 0], antenna().reflection(F), 1e-7)
    assert "\x1b" not in Path("x.s1p").read_text()
    Path("two.csv").write_text("w,MHz,SWR\n1,1,2\n1,2,2\n2,1,3\n2,2,3")
    assert "--input-select=w=1" in run("info two.csv")[2]
    close(run("info two.csv --input-select w=2 --json")[1]["gain"], 0.5, 1e-12)


@pytest.mark.parametrize(
    "headings",
    ["R,|X|", "Rs (Ohm),|Xs| (Ohm)", "R,abs(X)", "Re(Z),|Im(Z)|", "Re(Z),abs(Im(Z))", "Rs,|Z|", "Re(Z),|Z|"],
)
def test_a_reactance_without_its_sign_gives_the_magnitude(headings):
    z = antenna().impedance(F)
    network = read(f"MHz,{headings}\n" + rows(F / 1e6, z.real, abs(z if "|Z|" in headings else z.imag)))
    assert_allclose(abs(network.s[:, 0, 0]), abs(antenna().reflection(F)), atol=1e-6)
    with pytest.raises(tl.TlnetError, match="phase"):
        tl.tdr(network)
