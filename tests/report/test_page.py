"""HTML reports."""

import os
import re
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
    assert not page.tags & {"link", "b"} and report.read_text("utf-8").count("<script") == 1
    assert page.text.count(MARKUP) == 4
    assert all(word in page.text for word in ("PASS", "Schematic", "Residuals", "Smith", "TDR"))
    assert len(page.sources) == 8 and all(source.startswith("data:image/png") for source in page.sources)


@pytest.fixture
def browser(program, tmp_path):
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --window-size=1300,2600 "
    flags += "--disable-background-networking --disable-component-update --disable-sync"
    for flag in flags.split() + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as driver:
        yield driver


def test_a_browser_reads_out_and_zooms(report, browser):
    from selenium.webdriver import ActionChains

    def chart(caption):
        return browser.find_element("xpath", f"//figure[figcaption='{caption}']")

    def mouse(figure, across):
        canvas = figure.find_element("tag name", "canvas")
        return ActionChains(browser, duration=0).move_to_element_with_offset(canvas, across, 0)

    def read(figure, across):
        mouse(figure, across).perform()
        text = figure.find_element("tag name", "output").text
        number, prefix, value = re.fullmatch(r".* at (\S+) (\w)Hz: (\S+) .*", text).groups()
        return float(number) * {"M": 1e6, "G": 1e9}[prefix], float(value)

    browser.get(report.as_uri())
    assert browser.find_element("tag name", "body").text.count("<script>alert(1)</script>") == 3
    figure = chart("S21 magnitude")
    (low, _), (high, level) = read(figure, -150), read(figure, 150)
    assert high - low > 1e9
    # The model lies 0.01 dB below the measurement, and either may be nearest.
    assert level == pytest.approx(20 * np.log10(abs(DEVICE.s(high)[1, 0])), abs=0.02)
    mouse(figure, -20).click_and_hold().move_by_offset(40, 0).release().perform()
    assert 0 < read(figure, 150)[0] - read(figure, -150)[0] < 0.3e9
    mouse(figure, 0).double_click().perform()
    assert read(figure, 150)[0] == high
    f, size = read(chart("Smith chart"), 30)
    assert size == pytest.approx(abs(DEVICE.s(f)[0, 0]), abs=1e-3)
    assert len(browser.find_elements("tag name", "canvas")) == 7 and not browser.get_log("browser")


def test_a_report_of_a_single_point(tmp_path):
    tl.compare(tl.Resistor(60), tl.Resistor(61).network(1e9)).report(tmp_path / "r.html")
    assert "at least 8 frequencies" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["x.pdf", "x.PNG", "x.docx", "x.s2p", "x.csv"])
def test_a_report_is_not_written_under_another_formats_name(tmp_path, name):
    with pytest.raises(tl.TlnetError, match="HTML page"):
        tl.compare(DEVICE, DEVICE.network([1e9])).report(tmp_path / name)
    assert not any(tmp_path.iterdir())
