"""The pictures of a report, as PNG data."""

import io
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import plot
from .._analysis.measurement.compare import Comparison
from .._analysis.time.tdr import tdr
from .._ports.unmeasured import phaseless
from .._support.errors import TlnetValueError, quiet

_MOST_OVERLAYS = 6


def _png(draw: Callable[[Axes], Any], size: tuple[float, float] = (6.0, 3.6)) -> bytes:
    # A bare Figure needs no display, and leaves the user's own pyplot figures alone.
    figure = Figure(figsize=size, layout="constrained")
    draw(figure.subplots())
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130, bbox_inches="tight", metadata={"Software": None})
    return buffer.getvalue()


def schematic(result: Comparison) -> bytes | None:
    model = result.model
    if model is None:
        return None
    trial = plot.schematic(model, ax=Figure().subplots())
    return _png(lambda ax: plot.schematic(model, ax=ax), (11, max(3, 0.45 * np.ptp(trial.get_ylim()))))


def charts(result: Comparison) -> Iterator[tuple[str, bytes | str]]:
    """(caption, picture), or the reason in place of a picture that the data cannot give."""
    for name in list(result.parameters)[:_MOST_OVERLAYS]:
        yield f"{name} magnitude", _png(lambda ax, name=name: plot.comparison(result, name, ax=ax))  # type: ignore[misc]
    yield "Residuals", _png(lambda ax: plot.residuals(result, ax=ax))
    if phaseless(result.measured).any() or "S11" in result.unmeasured:
        return
    sides = {"measured": result.measured, "model": result.predicted}
    yield (
        "Smith chart",
        _png(
            lambda ax: [plot.smith(x, parameters="S11", label=label, ax=ax) for label, x in sides.items()],
            (5, 4.6),
        ),
    )
    caption = "TDR at port 1"
    try:
        with quiet():
            traces = {label: tdr(network) for label, network in sides.items()}
    except TlnetValueError as reason:
        yield caption, str(reason)
    else:
        yield (
            caption,
            _png(lambda ax: [plot.tdr(trace, label=label, ax=ax) for label, trace in traces.items()]),
        )
