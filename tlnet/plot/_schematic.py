"""A schematic of any model, drawn with schemdraw."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from .._contract import catalogue_name, equivalent_of
from .._media.cable import Cable
from .._media.ideal import Lossless
from .._media.medium import Line
from .._parts.lumped import Capacitor, Impedance, Inductor, Open, Resistor, Short
from .._parts.measured import Measurement, measured
from .._parts.sources import CurrentSource, Generator
from .._parts.taper import Nonuniform, Taper
from .._parts.two_ports import Attenuator, Series, Shunt, Transformer
from .._ports.cascade import Repeated, Terminated
from .._ports.combined import Combined
from .._ports.data import MeasuredOnePort, MeasuredTwoPort
from .._ports.given import GivenTwoPort
from .._ports.one_port import OnePort
from .._ports.part import Part
from .._ports.two_port import TwoPort
from .._support.text import engineering
from ._axes import ink, literal, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PARTS, _DEEPEST = 14, 4
_LONGEST_NAME = 16
# Drawing units: the room of one symbol along its branch, and between branches side by side.
_SYMBOL, _BESIDE = 2.6, 2.6
_RIGHT, _DOWN = 1, -1j


def _caption(part: Part) -> str:
    name = part.name or ""
    lines = [literal(name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…")]
    if isinstance(part, Line):
        medium = part.medium
        if isinstance(medium, Cable) and not name:
            lines.append(catalogue_name(medium))
        lines.append(
            _value(medium.z0, "Ω") if isinstance(medium, Lossless | Cable) else type(medium).__name__
        )
    elif isinstance(part, Taper):
        lines.append(" → ".join(_value(z, "Ω") for z in (part.start, part.end)[:: -1 if part.reverse else 1]))
    elif isinstance(part, Repeated):
        lines.append(f"{len(part.cell.parts)}-part cell\n× {_value(part.n, '')}")
    elif isinstance(part, Transformer):
        lines.append(f"{_value(part.ratio, '')} : 1")
    elif isinstance(part, MeasuredOnePort | MeasuredTwoPort):
        lines.append("data")
    elif isinstance(part, GivenTwoPort):
        lines.append(f"[{part.kind.upper()}]")
    elif isinstance(part, Generator):
        lines.append(_value(equivalent_of(part).drive, "A" if isinstance(part, CurrentSource) else "V"))
    for kind, field, unit in (
        (Line | Nonuniform, "length", "m"),
        (Resistor, "resistance", "Ω"),
        (Capacitor, "capacitance", "F"),
        (Inductor, "inductance", "H"),
        (Impedance, "value", "Ω"),
        (Attenuator, "db", "dB"),
    ):
        if isinstance(part, kind):
            lines.append(_value(getattr(part, field), unit))
    return "\n".join(filter(None, lines))


def _value(value: Any, unit: str) -> str:
    if callable(value):
        return type(value).__name__ if hasattr(value, "shape") else "f(ω)"
    return engineering(value, unit, 3) if np.size(value) == 1 else f"{np.size(value)} values"


class _Sketch:
    """Lays parts out at complex coordinates. A branch runs along `heading`; parallel ones lie to its left."""

    def __init__(self) -> None:
        import schemdraw.elements

        self.symbols: Any = schemdraw.elements
        self.elements: list[Any] = []
        self.captions: list[tuple[complex, str, bool]] = []
        self.corners: list[complex] = [0]

    def place(
        self, symbol: Any, start: complex, end: complex, caption: str = "", clearance: float = 0.45
    ) -> complex:
        if start != end:
            self.elements.append(symbol.endpoints((start.real, start.imag), (end.real, end.imag)))
            is_level = start.imag == end.imag
            self.captions.append(((start + end) / 2 + clearance * (1j if is_level else 1), caption, is_level))
            self.corners += [start, end]
        return end

    def wire(self, start: complex, end: complex) -> complex:
        return self.place(self.symbols.Line(), start, end)

    def mark(self, symbol: Any, at: complex) -> None:
        self.elements.append(symbol.at((at.real, at.imag)).theta(0))

    def branch(self, part: OnePort, at: complex, heading: complex, depth: int) -> tuple[complex, float]:
        """Draw a one-port between two terminals. Returns its far terminal and the room it takes beside."""
        if isinstance(part, Combined) and depth < _DEEPEST and len(part.members) <= _MOST_PARTS // 2:
            return self._combination(part, at, heading, depth + 1)
        symbols, caption = self.symbols, _caption(part)
        kinds = {
            Resistor: symbols.Resistor,
            Capacitor: symbols.Capacitor,
            Inductor: symbols.Inductor2,
            Short: symbols.Line,
            Open: symbols.Switch,
        }
        if isinstance(part, Impedance) and isinstance(part.value, float):
            kinds[Impedance] = symbols.Resistor
        if isinstance(part, Terminated):
            inner = part.two_port.parts
            kind = {Open: "open stub", Short: "shorted stub"}.get(type(part.load), "loaded stub")
            caption = f"{kind}\n{_caption(inner[0]) if len(inner) == 1 else f'{len(inner)} parts'}"
        elif isinstance(part, Combined):
            caption = "network"
        end = self.place(kinds.get(type(part), symbols.RBox)(), at, at + heading * _SYMBOL, caption)
        return end, _BESIDE if heading == _DOWN else 1.2 + 0.4 * len(caption.splitlines())

    def _combination(
        self, part: Combined, at: complex, heading: complex, depth: int
    ) -> tuple[complex, float]:
        room, ends = 0.0, []
        for member in part.members:
            if part.in_series:
                at, taken = self.branch(member, at, heading, depth)
                room = max(room, taken)
            else:
                end, taken = self.branch(member, self.wire(at, at + 1j * heading * room), heading, depth)
                ends.append((end, 1j * heading * room))
                room += taken
        if part.in_series:
            return at, room
        far = at + heading * max(abs(end - offset - at) for end, offset in ends)
        for end, offset in ends:
            self.wire(self.wire(end, far + offset), far)
        return far, room

    def to_ground(self, part: OnePort, at: complex, depth: int) -> float:
        """Draw a one-port hanging from `at`, and return the room it takes."""
        if (
            isinstance(part, Terminated)
            and len(part.two_port.parts) == 1
            and isinstance(line := part.two_port.parts[0], Line)
        ):
            end = self.place(
                self._line_symbol(),
                at,
                at + _DOWN * 1.2 * _SYMBOL,
                _caption(dataclasses.replace(line, name=line.name or part.name)),
            )
            return self.to_ground(part.load, end, depth + 1)
        if isinstance(part, Open):
            self.mark(self.symbols.Dot(open=True), at)
            return _BESIDE
        if isinstance(part, Combined):
            at = self.wire(at, at + 0.4 * _DOWN)
        end, room = (at, _BESIDE) if isinstance(part, Short) else self.branch(part, at, _DOWN, depth)
        self.mark(self.symbols.Ground(), end)
        return room

    def _line_symbol(self) -> Any:
        return self.symbols.Coax(length=2.4, radius=0.22, leadlen=0.35)

    def two_port(self, part: TwoPort, at: complex) -> complex:
        symbols = self.symbols
        if isinstance(part, Series):
            end, _ = self.branch(_named(part), self.wire(at, at + 0.2), _RIGHT, 0)
            return self.wire(end, end + 0.2)
        if isinstance(part, Shunt):
            node = self.wire(at, at + 0.4)
            self.mark(symbols.Dot(), node)
            return self.wire(node, node + self.to_ground(_named(part), node, 0) - 0.4)
        if isinstance(part, CurrentSource):
            self.mark(symbols.Ground(), at + _DOWN * _SYMBOL)
            self.place(symbols.SourceI(), at + _DOWN * _SYMBOL, at, _caption(part), 0.65)
            at = self.wire(at, at + _BESIDE)
            internal = equivalent_of(part).impedance
            return at if isinstance(internal, Open) else self.two_port(Shunt(internal), at)
        if isinstance(part, Generator):
            if at == 0:
                self.mark(symbols.Ground(), _DOWN * _SYMBOL)
            start, end = (_DOWN * _SYMBOL, at) if at == 0 else (at, at + _SYMBOL)
            self.place(symbols.SourceSin(), start, end, _caption(part), 0.65)
            is_ideal = isinstance(part.impedance, float) and part.impedance == 0
            return (
                self.wire(end, end + _BESIDE)
                if is_ideal
                else self.two_port(Series(equivalent_of(part).impedance), end)
            )
        symbol = self._line_symbol() if isinstance(part, Line | Nonuniform) else symbols.RBox()
        return self.place(symbol, at, at + 1.2 * _SYMBOL, _caption(part))


def _named(branch: Series | Shunt) -> OnePort:
    """The one-port of a branch, under the branch's name if it has none."""
    inner = branch.one_port
    return (
        inner
        if inner.name or not branch.name or isinstance(inner, Combined)
        else dataclasses.replace(inner, name=branch.name)
    )


def _sketch_of(model: Part) -> _Sketch:
    sketch = _Sketch()
    chain, load = (model.two_port, model.load) if isinstance(model, Terminated) else (model, model)
    parts = chain.parts if isinstance(chain, TwoPort) else ()
    at: complex = 0
    if not (parts and isinstance(parts[0], Generator)):
        sketch.mark(sketch.symbols.Dot(open=True), at)
        at = sketch.wire(at, 0.5)
    hidden = len(parts) - _MOST_PARTS
    for index, part in enumerate(parts):
        if hidden <= 0 or not 0 <= index - _MOST_PARTS // 2 < hidden:
            at = sketch.two_port(part, at)
        elif index == _MOST_PARTS // 2:
            at = sketch.place(sketch.symbols.Line(ls=":"), at, at + _SYMBOL, f"{hidden} more\nparts")
    at = sketch.wire(at, at + 0.5)
    room = sketch.to_ground(load if isinstance(load, OnePort) else Open(), at, 0)
    sketch.corners.append(at + room * isinstance(load, OnePort))
    return sketch


def schematic(model: Part | Measurement, *, ax: Axes | None = None) -> Axes:
    """A circuit diagram with the parts' names and values. The middle of a long chain is left out."""
    part = model if isinstance(model, Part) else measured(model)
    with _apart_from_open_drawings():
        return _drawn(_sketch_of(part), ax)


@contextmanager
def _apart_from_open_drawings() -> Iterator[None]:
    """schemdraw adds each new element to the drawing of any `with` block around it."""
    from schemdraw import drawing_stack

    was_paused, drawing_stack.pause = drawing_stack.pause, True
    try:
        yield
    finally:
        drawing_stack.pause = was_paused


def _drawn(sketch: _Sketch, ax: Axes | None) -> Axes:
    import schemdraw

    corners = np.array(sketch.corners)
    left, right, bottom, top = (
        -0.8,
        corners.real.max() + 0.4,
        corners.imag.min() - 1,
        corners.imag.max() + 1.9,
    )
    inches = min(0.45, 15 / (right - left))
    ax = new_axes(ax, (max(inches * (right - left), 2.5), inches * (top - bottom)))
    drawing = schemdraw.Drawing(canvas=ax, show=False, lw=1.2, color=ink())
    for element in sketch.elements:
        drawing.add(element)
    drawing.draw(show=False)
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_axis_off()
    box = ax.get_position(original=True)
    width, height = np.multiply(ax.figure.bbox.size, (box.width, box.height)) / ax.figure.dpi
    size = min(10.0, 24 * min(width / (right - left), height / (top - bottom)))
    # Captions are matplotlib's own text, because schemdraw would read a name as mathematics.
    for at, caption, is_level in sketch.captions:
        if caption:
            ax.text(
                at.real,
                at.imag,
                caption,
                ha="center" if is_level else "left",
                va="bottom" if is_level else "center",
                fontsize=size,
            )
    return ax
