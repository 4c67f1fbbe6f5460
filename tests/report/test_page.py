"""HTML reports."""

import os
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest

import tlnet as tl
from helpers import DEVICE

F = np.linspace(1e7, 3e9, 300)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


MARKUP = "</pre><script>alert(1)</script> $\\frac{$ &amp;"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    bench, path = DEVICE.network(F), tmp_path_factory.mktemp("report") / "report.html"
    bench.name = bench.comments = MARKUP
    tl.compare(DEVICE ** tl.Attenuator(0.01, name="$\\frac{$<b>"), bench, tolerance=0.01).report(path)
    return path


def test_a_report_is_self_contained_and_its_text_stays_text(report):
    page = Page(report.read_text("utf-8"))
    assert not page.tags & {"script", "link", "b"}
    assert page.text.count(MARKUP) == 4
    assert all(word in page.text for word in ("PASS", "Schematic", "Residuals", "Smith", "TDR"))
    assert len(page.sources) == 8 and all(source.startswith("data:image/png") for source in page.sources)


def test_a_report_in_a_browser(report, program, tmp_path):
    flags = "--headless --disable-gpu --disable-quic --no-first-run "
    flags += "--disable-background-networking --disable-component-update --disable-sync"
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        program("chromium"),
        *flags.split(),
        *as_root,
        f"--user-data-dir={tmp_path}",
        "--dump-dom",
        report.as_uri(),
    ]
    page = Page(subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout)
    assert "script" not in page.tags and page.text.count(MARKUP) == 4 and len(page.sources) == 8


def test_a_report_of_a_single_point(tmp_path):
    tl.compare(tl.Resistor(60), tl.Resistor(61).network(1e9)).report(tmp_path / "r.html")
    assert "at least 8 frequencies" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["x.pdf", "x.PNG", "x.docx", "x.s2p", "x.csv"])
def test_a_report_is_not_written_under_another_formats_name(tmp_path, name):
    with pytest.raises(tl.TlnetError, match="HTML page"):
        tl.compare(DEVICE, DEVICE.network([1e9])).report(tmp_path / name)
    assert not any(tmp_path.iterdir())
