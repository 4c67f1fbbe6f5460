"""Models and results in a notebook."""

import base64
import html
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

import tlnet as tl

F = np.linspace(1e7, 3e9, 300)
MARKUP = "<b>$x^$</b>"
LINE = tl.Lossless(60).line(0.1, name=MARKUP)
CIRCUIT = LINE ** tl.Resistor(75)
BITS = tl.Source(tl.Bits(1, 1e-10, tl.prbs(7), 1e-9))


def build(z0):
    return tl.Lossless(z0).line(0.1)


RESULTS = {
    "solve": lambda: tl.solve(tl.Source(1) ** CIRCUIT, 1e9),
    "power": lambda: tl.solve(tl.Source(1) ** CIRCUIT, 1e9).power_budget(),
    "transient": lambda: tl.transient(BITS**CIRCUIT, np.arange(100) * 1e-10),
    "eye": lambda: tl.transient(BITS**CIRCUIT, np.arange(4064) * 1e-9 / 32).eye(),
    "tdr": lambda: tl.tdr(CIRCUIT),
    "check": lambda: tl.check(LINE.network(F)),
    "compare": lambda: tl.compare(LINE, LINE.network(F)),
    "fit": lambda: tl.fit(build, LINE.network(F), {"z0": (30, 80)}),
    "extract": lambda: tl.extract_line(LINE.network(F), 0.1),
    "tune": lambda: tl.tune(build, tl.Spec((1e9, 2e9), return_loss=20), {"z0": (30, 80)}),
    "monte_carlo": lambda: tl.monte_carlo(build, F, {"z0": norm(50, 1)}, 20),
    "budget": lambda: tl.budget(LINE ** tl.Amplifier(10, 1), 1e9),
    "stability": lambda: tl.Amplifier(10).stability(F),
    "match": lambda: tl.match.l_section(20, at=1e8),
}


def shown(subject):
    formatter = pytest.importorskip("IPython.core.formatters").DisplayFormatter()
    return formatter.format(subject)[0]["text/html"]


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_is_a_table_with_its_text_escaped(name):
    result = RESULTS[name]()
    page = shown(result)
    assert page.count("<tr>") > 1 and "<b>" not in page
    assert (MARKUP in str(result)) == (html.escape(MARKUP) in page)


def test_a_model_is_its_schematic():
    page = shown(CIRCUIT)
    assert base64.b64decode(re.search('base64,(.*?)"', page)[1]).startswith(b"\x89PNG")
    assert html.escape(MARKUP) in page and "<b>" not in page
    assert "Lossless" in shown(LINE.medium)
    assert "matplotlib.pyplot" not in sys.modules or not sys.modules["matplotlib.pyplot"].get_fignums()


def test_large_ones_are_cut_short():
    chain = tl.cascade(*(tl.Lossless(50 + k / 100).line(0.01, name=f"line {k}") for k in range(2000)))
    assert len(shown(chain)) < 200_000 and "more parts" in shown(chain)
    page = shown(tl.solve(tl.Source(1) ** chain ** tl.Resistor(50), 1e9).power_budget())
    assert page.count("<tr>") < 50 and "more rows" in page and "delivered" in page


def test_the_tutorial_runs(monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(Path(__file__).parents[2] / "examples/tutorial.ipynb", 4)
    nbclient.NotebookClient(notebook, timeout=120).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [x for x in outputs if "TlnetWarning" in x.get("text", "")]
    pages = [x["data"]["text/html"] for x in outputs if "text/html" in x.get("data", {})]
    assert "<img" in pages[0] and "<td>3</td>" in pages[-1] and "<td>20</td>" in pages[-1]
