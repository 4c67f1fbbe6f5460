"""The pictures of a report, as PNG data and as curves."""

import io
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import plot
from .._analysis.measurement.compare import Comparison
from .._analysis.time.tdr import tdr
from .._ports.part import Part
from .._ports.unmeasured import phaseless
from .._support.arrays import Array
from .._support.errors import TlnetValueError, quiet
from .curves import curves_of

_MOST_OVERLAYS = 6
# Of a schematic, in inches.
_WIDEST = 16


class Picture(NamedTuple):
    png: bytes
    curves: str = ""


def _chart(
    draw: Callable[[Axes], Any], units: tuple[str, str], smith_frequencies: Array | None = None
) -> Picture:
    # A bare Figure needs no display, and leaves the user's own pyplot figures alone.
    ax = Figure(figsize=(6, 3.6) if smith_frequencies is None else (5, 4.6), layout="constrained").subplots()
    draw(ax)
    return Picture(_png(ax), curves_of(ax, units, smith_frequencies))


def _png(ax: Axes, dpi: int = 130) -> bytes:
    buffer = io.BytesIO()
    cast(Figure, ax.figure).savefig(
        buffer, format="png", dpi=dpi, bbox_inches="tight", metadata={"Software": None}
    )
    return buffer.getvalue()


def schematic(model: Part, dpi: int = 130) -> bytes:
    trial = plot.schematic(model, ax=Figure().subplots())
    width, height = (0.45 * np.ptp(limits) for limits in (trial.get_xlim(), trial.get_ylim()))
    shrink = min(1, _WIDEST / width)
    ax = Figure(figsize=(width * shrink, height * shrink), layout="constrained").subplots()
    return _png(plot.schematic(model, ax=ax), dpi)


def charts(result: Comparison) -> Iterator[tuple[str, Picture | str]]:
    """(caption, picture), or the reason in place of a picture that the data cannot give."""
    for name in list(result.parameters)[:_MOST_OVERLAYS]:
        yield f"{name} magnitude", _chart(lambda ax: plot.comparison(result, name, ax=ax), ("Hz", "dB"))  # noqa: B023
    yield "Residuals", _chart(lambda ax: plot.residuals(result, ax=ax), ("Hz", ""))
    if phaseless(result.measured).any() or "S11" in result.unmeasured:
        return
    sides = {"measured": result.measured, "model": result.predicted}
    yield (
        "Smith chart",
        _chart(lambda ax: plot.smith(sides, None, "S11", ax=ax), ("Hz", ""), result.measured.f),
    )
    caption = "TDR at port 1"
    try:
        with quiet():
            traces = {label: tdr(network) for label, network in sides.items()}
    except TlnetValueError as reason:
        yield caption, str(reason)
        return

    def draw(ax: Axes) -> None:
        for label, trace in traces.items():
            plot.tdr(trace, label=label, threshold=None, ax=ax)

    yield caption, _chart(draw, ("s", "Ω" * (traces["measured"].mode == "lowpass")))
