"""Smith charts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._analysis.steady.circuit import length_of
from .._analysis.steady.solution import Solution, single_case
from .._engine.waves import power_wave_reflection
from .._ports.part import Reference
from .._support.arrays import Array, quotient
from .._support.checks import POSITIVE, Frequencies, scalar
from .._support.text import engineering
from ._axes import ink, literal, new_axes, require
from ._standing import points_for
from ._traces import Names, Sampler, Subject, traces_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LEGEND_ENTRIES = 10


def _chart(ax: Axes | None) -> Axes:
    from skrf.plotting import smith as draw_chart

    ax = new_axes(ax, (5.6, 5.6))
    if not ax.patches:
        draw_chart(ax=ax, draw_labels=True)
        for patch in ax.patches:
            patch.set(edgecolor=ink(0.3), linewidth=0.7)
        for text in ax.texts:
            text.set(fontsize="x-small", color=ink(0.55))
        ax.set_aspect("equal", adjustable="box")
        ax.set_axis_off()
    return ax


def _with_legend(ax: Axes) -> Axes:
    ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(0, 0.02), frameon=False, ncols=2)
    return ax


def smith(
    subject: Subject,
    f: Frequencies | None = None,
    parameters: Names = None,
    *,
    reference: Reference | None = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Reflections against frequency, with a dot at the lowest. Call it again with `ax` to overlay."""
    sampler = Sampler(subject, f, reference)
    traces = {trace.name: trace.family for trace in traces_of(sampler, parameters, "reflections")}
    ax = _chart(ax)
    for name, family in traces.items():
        title = f"{name} {literal(label or '')}".strip()
        (line,) = ax.plot(
            family[0].real,
            family[0].imag,
            marker="o",
            markevery=[0],
            lw=1.2,
            label=f"{title}, from {engineering(sampler.f[0], 'Hz')}",
        )
        ax.plot(family[1:].real.T, family[1:].imag.T, color=line.get_color(), lw=1, alpha=0.6)
    return _with_legend(ax)


def _lumped_path(start: tuple[Array, Array], end: tuple[Array, Array]) -> tuple[Array, Array]:
    """Voltage and current in between. A series part keeps one and a shunt the other: hence their arcs."""
    share = np.linspace(0, 1, 200)
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def impedance_path(solution: Solution, *, reference: float = 50, ax: Axes | None = None) -> Axes:
    """The impedance's path from the load to the source, part by part, at one frequency."""
    fields = single_case(require(solution, Solution, "solve"), "impedance_path")
    circuit, reference, ax = fields.circuit, scalar(reference, "reference", POSITIVE), _chart(ax)

    def draw(voltage: Array, current: Array, *, label: str | None, **style: Any) -> None:
        reflection = power_wave_reflection(voltage, current, reference)
        ax.plot(reflection.real, reflection.imag, label=label and literal(label), **style)

    labels = circuit.labels if len(circuit.parts) <= _MOST_LEGEND_ENTRIES else [None] * len(circuit.parts)
    for index in range(len(circuit.parts) - 1, 0, -1):
        if length_of(circuit.parts[index]):
            z = np.linspace(circuit.positions[index], circuit.positions[index + 1], points_for(fields))[1:-1]
            draw(*(values[0] for values in fields.direction(z, "load")), label=labels[index])
        else:
            draw(*_lumped_path(fields.at_junction(index + 1), fields.at_junction(index)), label=labels[index])
    for index, name, marker in ((-1, "load", "s"), (1, "input", "o")):
        state = fields.direction_at_junction(index)
        impedance = complex(np.round(np.ravel(quotient(*state))[0], 2))
        draw(*state, marker=marker, ls="", color=ink(), label=f"{name}: {engineering(impedance, 'Ω')}")
    ax.set_title(
        f"{engineering(solution.f, 'Hz')}, chart centred on {engineering(reference, 'Ω')}", fontsize="medium"
    )
    return _with_legend(ax)
