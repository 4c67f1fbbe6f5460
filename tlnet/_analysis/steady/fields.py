"""A circuit solved over one sweep: the states at its junctions, and the field at any position."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._contract import jump_of, label_of, sections_of, stages_of, state_of, z0_along
from ..._engine.driven import Outlook, State, outlook, respond
from ..._engine.stages import Chain, line_matrix, stage_matrix
from ..._media.medium import Line
from ..._parts.sources import Source
from ..._parts.taper import Nonuniform
from ..._ports.sweep import Sweep
from ..._support.arrays import Array, Numeric, column
from ..._support.errors import TlnetValueError
from ..._support.memory import require_room
from ..._support.text import engineering
from .circuit import ROUNDING, Circuit
from .segments import Segment

# A taper's sections are right at their ends to fourth order but inside to second, so it gets more of them.
_TAPER_REFINEMENT = 4
# Stands in for 0 Hz where charge or flux decides the answer, as between two capacitors.
_NEARLY_STATIC = 1e-30
_LOOP_ROUNDING = 1e-14


class _Section(NamedTuple):
    """A stage that is a uniform length of line."""

    part: int
    start: Numeric
    length: Numeric
    impedance: Array
    admittance: Array


class Fields:
    """`drives` gives the value of each active source by its index among the parts."""

    def __init__(self, circuit: Circuit, sweep: Sweep, drives: Mapping[int, Numeric]) -> None:
        self.circuit, self.sweep, self._drives = circuit, sweep, drives
        self.shape = (*circuit.shape, sweep.s.size)
        require_room((len(circuit.parts) + 1, *self.shape), 100, "the fields")
        floating = self._solve(_LOOP_ROUNDING)
        static = (sweep.s == 0) & np.broadcast_to(floating, self.shape).reshape(-1, sweep.s.size).any(axis=0)
        if static.any():
            self.sweep = Sweep(sweep.f, sweep.context, _NEARLY_STATIC * static)
            self._solve(np.where(static, 0, _LOOP_ROUNDING))

    def _solve(self, rounding: Numeric) -> Numeric:
        matrices = self._lay_out()
        self._ahead: Outlook = outlook(matrices, state_of(self.circuit.load, self.sweep))
        closure = State(*np.array([[0j], [1]] if isinstance(self.circuit.parts[0], Source) else [[1], [0j]]))
        states, floating, sources = None, False, self.circuit.sources
        for index, value in self._drives.items():
            jump = jump_of(sources[index], value)
            response = respond(matrices, closure, self._ahead, self.junctions[index], jump, rounding)
            if response.unbounded.any():
                where = engineering(
                    self.sweep.s[np.nonzero(response.unbounded)[-1][0]].imag / (2 * np.pi), "Hz"
                )
                raise TlnetValueError(
                    f"the circuit has no solution at {where}: {label_of(sources[index])} drives a short, an "
                    "open or a resonance with nothing to limit it. "
                    "Give the source or the load some resistance"
                )
            floating = floating | response.floating
            if states is None:
                states = response.states
            else:
                states = [
                    State(x[0] + y[0], x[1] + y[1]) for x, y in zip(states, response.states, strict=True)
                ]
        assert states is not None
        self.states = states
        return floating

    def _lay_out(self) -> list[Chain]:
        """A matrix for each stage. Notes the stage that each part starts at, and which stages are lines."""
        matrices: list[Chain] = []
        self.junctions = [0]
        self._lines: dict[int, _Section] = {}
        for index, part in enumerate(self.circuit.parts):
            if isinstance(part, Line | Nonuniform):
                sections = sections_of(
                    part, self.sweep, 1 if self.sweep.context.tolerance else _TAPER_REFINEMENT
                )
                step = part.length / len(sections)
                for number, (impedance, admittance) in enumerate(sections):
                    start = self.circuit.positions[index] + number * step
                    self._lines[len(matrices)] = _Section(index, start, step, impedance, admittance)
                    matrices.append(line_matrix(impedance * column(step), admittance * column(step)))
            else:
                matrices += [stage_matrix(stage, self.sweep.s) for stage in stages_of(part, self.sweep)]
            self.junctions.append(len(matrices))
        return matrices

    def at_junction(self, index: int) -> State:
        """The state before part `index`; −1 is the load."""
        return State(*(np.broadcast_to(x, self.shape) for x in self.states[self.junctions[index]]))

    def direction_at_junction(self, index: int) -> State:
        return self._direction(self.junctions[index])

    def segment(self, stage: int) -> Segment:
        line = self._lines[stage]
        near, far = (
            State(*(np.broadcast_to(x, self.shape) for x in self.states[k])) for k in (stage, stage + 1)
        )
        return Segment(line.start, np.asarray(line.length), line.impedance, line.admittance, near, far)

    def segments(self, part: int | None = None) -> list[Segment]:
        stages = self._lines if part is None else range(self.junctions[part], self.junctions[part + 1])
        return [self.segment(stage) for stage in stages if stage in self._lines]

    @cached_property
    def _stage_positions(self) -> Array:
        """Where each stage starts, and where the last one ends."""
        positions = np.repeat(self.circuit.positions, [*np.diff(self.junctions), 1], axis=0)
        for stage, line in self._lines.items():
            positions[stage] = line.start
        return positions

    def _locate(self, z: Array, side: str) -> tuple[Array, Array]:
        """For each model and position: the junction there, or the stage that it is inside; and which."""
        positions = np.moveaxis(self._stage_positions, 0, -1)
        stage, inside = np.empty((2, *self.circuit.shape, z.size), int)
        for model in np.ndindex(self.circuit.shape):
            slack = ROUNDING * positions[model][-1]
            first = np.searchsorted(positions[model], z - slack, "left").clip(1)
            last = np.searchsorted(positions[model], z + slack, "right") - 1
            inside[model] = first > last
            stage[model] = last if side == "load" else np.minimum(first, last)
        return stage, inside.astype(bool)

    def _gather(
        self,
        z: Array,
        side: str,
        at_junction: Callable[[int], Numeric],
        within: Callable[[int, Array], Numeric],
    ) -> Array:
        """A quantity at each position, from its value at a junction or at a depth into a stage."""
        require_room((*self.shape, z.size), 32, "a result")
        stages, inside = self._locate(z, side)
        places = 2 * stages + inside
        result = np.empty((*self.shape, z.size), complex)
        for place in np.unique(places).tolist():
            stage, chosen = place // 2, places == place
            columns = np.flatnonzero(chosen.reshape(-1, z.size).any(axis=0))
            if place % 2:
                line = self._lines[stage]
                depth = np.clip(z[columns] - column(np.asarray(line.start)), 0, column(line.length))
                values = within(stage, depth[..., None, :])
            else:
                values = column(np.asarray(at_junction(stage)))
            if not chosen[..., columns].all():
                values = np.where(chosen[..., None, columns], values, result[..., columns])
            is_run = columns[-1] - columns[0] + 1 == columns.size
            result[..., slice(columns[0], columns[-1] + 1) if is_run else columns] = values
        return result

    def field(self, z: Array, side: str, of_current: bool) -> Array:
        return self._gather(
            z, side, lambda k: self.states[k][of_current], lambda k, x: self.segment(k).field(x, of_current)
        )

    def _is_passive_beyond(self, stage: int) -> bool:
        return stage > self.junctions[max(self._drives)]

    def _direction(self, stage: int) -> State:
        return self._ahead.directions[stage] if self._is_passive_beyond(stage) else self.states[stage]

    def direction(self, z: Array, side: str) -> State:
        """Voltage and current up to a factor, for ratios that outlast the field itself."""

        def entry(of_current: bool) -> Array:
            def within(stage: int, x: Array) -> Numeric:
                if self._is_passive_beyond(stage):
                    return self.segment(stage).direction(x, self._ahead.directions[stage + 1])[of_current]
                return self.segment(stage).field(x, of_current)

            return self._gather(z, side, lambda stage: self._direction(stage)[of_current], within)

        return State(entry(False), entry(True))

    def z0(self, z: Array, side: str) -> Array:
        """The impedance of the line at each position, or of the nearest line on the chosen side."""
        if not self._lines:
            return np.full((*self.shape, z.size), 50.0 + 0j)
        lines = np.array(list(self._lines))

        def within(stage: int, x: Array) -> Numeric:
            line = self._lines[stage]
            part = self.circuit.parts[line.part]
            assert isinstance(part, Line | Nonuniform)
            depth = x[..., 0, :] + column(np.asarray(line.start - self.circuit.positions[line.part]))
            return z0_along(part, depth, self.sweep)

        def at_junction(stage: int) -> Numeric:
            nearest = int(lines[np.clip(np.searchsorted(lines, stage) - (side != "load"), 0, lines.size - 1)])
            depth = np.asarray(self._lines[nearest].length * (nearest < stage))
            return within(nearest, depth[..., None, None])[..., 0]

        return self._gather(z, side, at_junction, within)
