"""Choose a grid for a circuit's waveforms, find them, and say where they are in doubt."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..._contract import part_count, timing_of, values_of
from ..._engine.resampling.response import Response
from ..._engine.resampling.step_doubt import TRUSTED_ECHO, TRUSTED_LEVEL, Shape, echo_weights, level_doubt
from ..._parts.waveforms import Waveform
from ..._ports.sweep import Context, Sweep
from ..._support.arrays import Array, Numeric
from ..._support.errors import TlnetValueError, warn
from ..._support.memory import require_room
from ..._support.text import engineering, span
from ..steady.circuit import Circuit
from ..steady.fields import Fields
from ..steady.mesh import Place
from .inversion import SHORTEST_WINDOW, Grid

MAX_POINTS = 2**24
# Bandwidth times edge time. A corner is then rounded by 1.5e-4 of its step, which leaves room for
# reflections that multiply it, and for ringing faster than the edge.
_BANDWIDTH = 400.0
# Enough to see whether a circuit has settled.
_SURVEY_BANDWIDTH = 12.0
_SETTLED = 2e-4
# Irrational, so that an echo which wraps around cannot land in the same place twice.
_LENGTHENING = 1 + math.sqrt(2)
# The share of the edges' energy outside a model's band that earns a warning.
_STRAY_ENERGY = 0.15

Probe = Callable[[Fields], Array]


class Simulation:
    """Values have the shape (*parameters, times, places)."""

    def __init__(self, circuit: Circuit, waveforms: dict[int, Waveform], t: Array) -> None:
        self.circuit, self.waveforms, self.t = circuit, waveforms, t
        # What is solved, and the item of its mesh that `circuit` is, if it is but one line.
        self.whole: Circuit = circuit
        self._line: int | None = None
        self._edge = min(timing_of(waveform).edge for waveform in waveforms.values())
        self._onset = min(timing_of(waveform).start for waveform in waveforms.values())
        duration = max(float(t.max()) - self._onset, 0.0)
        if math.isinf(self._edge):  # Nothing but zeros.
            self._edge = duration or 1.0
        require_room((*circuit.shape, t.size), 64, "the waveforms")
        self._context = Context(extend=True, resolved=2 / self._edge, tolerance=1e-4)
        Fields(circuit, Sweep(np.array([0.1 / self._edge]), self._context, 1 / self._edge), {0: 1.0})
        duration = max(duration, self._edge)
        # Band-limited data spreads an edge to both sides, so it needs a longer run-up.
        lead = min(0.25 * duration, 50 * self._edge) if self._context.axis_only else 0.1 * self._edge
        self._span = self._onset - lead, self._onset + duration
        self._require_size()
        if self._context.axis_only:
            self._grid = self._settled_grid(self._overview)
        else:
            self._grid = Grid.covering(*self._span, SHORTEST_WINDOW, _BANDWIDTH / self._edge, is_damped=True)
        early = self._onset - lead * np.linspace(0.5, 1, 16)
        voltages = self._signals(self._grid, self._ends(False), np.append(t, early))
        self.voltages = voltages[..., : t.size, :]
        self._remark_on_bands()
        self._remark_on_causality(voltages[..., t.size :, :])

    def _points(self, windows: float) -> float:
        start, end = self._span
        return math.prod(self.circuit.shape) * windows * (end - start) * _BANDWIDTH / self._edge

    def _require_size(self) -> None:
        points = self._points(SHORTEST_WINDOW)
        if points > MAX_POINTS:
            raise TlnetValueError(
                f"an edge of {engineering(self._edge, 's')} over {engineering(np.ptp(self._span), 's')} "
                f"needs {points:.2g} frequencies, and the limit is {MAX_POINTS}. Make the rise time at "
                f"least {engineering(1.05 * self._edge * points / MAX_POINTS, 's', 3)}, or shorten t"
                + (", or use fewer parameter values" if self.circuit.shape else "")
            )

    def _survey(self, windows: float, is_damped: bool = False) -> Grid:
        return Grid.covering(*self._span, windows, _SURVEY_BANDWIDTH / self._edge, is_damped)

    def _ends(self, of_current: bool) -> Probe:
        def probe(fields: Fields) -> Array:
            chain = fields.along(self._line)
            return np.stack([chain.at_junction(index)[of_current] for index in (1, -1)], axis=-1)

        return probe

    def _along(self, places: Array, side: str = "load", of_current: bool = False) -> Probe:
        return lambda fields: fields.along(self._line).field(places, side, of_current)

    def _overview(self, fields: Fields) -> Array:
        places = np.linspace(0, np.min(self.circuit.length), 4)[1:-1]
        return np.concatenate([self._ends(False)(fields), self._along(places)(fields)], axis=-1)

    def _settled_grid(self, probe: Probe, floor: float = 0.0) -> Grid:
        """The shortest window whose result a longer one does not change, beside itself or `floor`."""
        t = np.linspace(*self._span, 256 + int(4 * np.ptp(self._span) / self._edge))
        windows = SHORTEST_WINDOW
        result = self._signals(self._survey(windows), probe, t)
        while self._points(windows) <= MAX_POINTS:
            following = self._signals(self._survey(windows * _LENGTHENING), probe, t)
            if abs(following - result).max() <= _SETTLED * max(abs(following).max(), floor):
                return self._survey(windows).with_bandwidth(_BANDWIDTH / self._edge)
            windows, result = windows * _LENGTHENING, following
        raise TlnetValueError(
            "the circuit is still ringing after "
            f"{engineering(windows * np.ptp(self._span) / _LENGTHENING, 's')}, and with parts known on the "
            "jω axis only it must be followed until it settles. "
            "Add some loss, slow the edges, or replace data, callables and dispersion with causal models"
        )

    def _signals(self, grid: Grid, probe: Probe, t: Array) -> Array:
        """Shape (*parameters, times, whatever the probe gives along its last axis)."""
        models = math.prod(self.circuit.shape)
        size = max(
            64, min(2**13, 2**21 // (models * sum(map(part_count, (*self.whole.parts, self.whole.load)))))
        )
        spectrum: Numeric = 0
        for index, waveform in self.waveforms.items():

            def transfer(f: Array, damping: float, index: int = index) -> Array:
                sweeps = (Sweep(f[at : at + size], self._context, damping) for at in range(0, f.size, size))
                blocks = [probe(Fields(self.whole, sweep, {index: 1.0})).swapaxes(-1, -2) for sweep in sweeps]
                return np.concatenate(blocks, axis=-1)

            spectrum = spectrum + grid.response(transfer) * grid.spectrum(waveform)[..., None, :]
        return grid.signal(spectrum, t).swapaxes(-1, -2)

    def _remark_on_bands(self) -> None:
        limit, reason = self._context.limit
        bands = [(f"the band of {label}", band) for band, label in self._context.bands.items()]
        if reason:
            bands.append((f"the range below {reason}", (0.0, limit)))
        if not bands:
            return
        grid = self._survey(4 * SHORTEST_WINDOW, is_damped=True)
        spectra = (
            abs(grid.spectrum(waveform)).reshape(-1, grid.bins) for waveform in self.waveforms.values()
        )
        energy = sum((spectrum**2).sum(axis=0) for spectrum in spectra) * grid.f**2
        for label, (low, high) in bands:
            stray = energy[(grid.f < low) | (grid.f > high)].sum()
            if stray > _STRAY_ENERGY * energy.sum():
                warn(
                    f"{stray / energy.sum():.0%} of the energy in the waveform's edges lies outside {label}, "
                    f"{span([low, high])}, where the response is a guess. "
                    "Use wider data, or a waveform within it"
                )
                return
        if energy.any():
            edges = np.sqrt(energy[1:] * (1 + (grid.damping / (2 * np.pi * grid.f[1:])) ** 2))
            for samples, label in self._context.sampled.items():
                self._remark_on_data(
                    label, samples.response, self._weighing(samples.axis.f, grid.f[1:], edges)
                )

    def _weighing(self, points: Array, f: Array, edges: Array) -> Shape:
        """How much an error in data counts: by the edges' spectrum, and by the mismatch around the data."""
        points = points[:: 1 + points.size // 400]
        points = np.append(points[:1], (points[1:] + points[:-1]) / 2).clip(1e-3 * f[0])
        drives = dict.fromkeys(self.waveforms, 1.0)
        plain, nudged = (
            self._ends(False)(
                Fields(self.circuit, Sweep(points, Context(extend=True, tolerance=1e-4, nudge=nudge)), drives)
            )
            for nudge in (0, 1e-6)
        )
        # Between matched ends, a drive of 1 V gives half a volt and a gain of 1.
        gains = abs(nudged - plain).reshape(-1, points.size, 2).max(axis=(0, 2)) / 1e-6
        gains = np.maximum(gains / max(float(np.median(abs(plain).max(axis=-1))), 0.5), 1)
        return lambda at: np.interp(at, f, edges / edges.max()) * np.interp(at, points, gains)

    def _remark_on_data(self, label: str, response: Response, shape: Shape) -> None:
        axis, end = response.axis, self._span[1] - self._onset
        if not axis.steps.size:
            return
        step = engineering(axis.steps.max() / 4, "Hz", 2)
        if response.wrapped @ echo_weights(axis, shape) > TRUSTED_ECHO:
            warn(
                f"{label} is too coarse: an echo seems to lie near or beyond its alias-free range, and may "
                f"come at the wrong time. Measure in steps of {step} or less"
            )
        elif (doubt := max(level_doubt(trace, shape, end)[-1] for trace in response.traces)) > TRUSTED_LEVEL:
            is_high = axis.f[0] > 1.5 * axis.steps.max()
            cause = f"starts at {engineering(axis.f[0], 'Hz', 3)}, too high" if is_high else "is too coarse"
            remedy = (
                f"from {engineering(0.2 / end, 'Hz', 2)} or lower"
                if is_high
                else f"in steps of {step} or less"
            )
            warn(
                f"{label} {cause} to fix levels over {engineering(end, 's', 3)}, which may be off by "
                f"{min(doubt, 2):.0%} of the drive. Measure {remedy}"
            )

    def _remark_on_causality(self, early: Array) -> None:
        # Relative to the drive as well, for a response that is nothing but rounding.
        drive = max(
            abs(values_of(waveform, np.linspace(*self._span, 1000))).max()
            for waveform in self.waveforms.values()
        )
        if abs(early).max() <= 0.005 * max(abs(self.voltages).max(), 1e-3 * drive):
            return
        if self._grid.is_damped:
            raise TlnetValueError(
                "the circuit is unstable, so its response grows without bound. Look for a negative resistance"
            )
        warn(
            "the response begins before its cause, so a part is not causal: a constant complex impedance, "
            "a loss without its phase, or data extended far beyond its band. "
            "Use R, L and C, a causal medium or wider data"
        )

    @cached_property
    def currents(self) -> Array:
        """At the input and at the load."""
        return self._signals(self._grid, self._ends(True), self.t.ravel())

    def _grid_inside(self, probe: Probe, of_current: bool = False) -> Grid:
        """What lies off the main chain may ring on, long after the chain has settled."""
        floor = 1e-6 * abs(self.voltages).max() / (50 if of_current else 1)
        return self._grid if self._grid.is_damped else self._settled_grid(probe, floor)

    def at(self, place: Place, of_current: bool) -> Array:
        def probe(fields: Fields) -> Array:
            return fields.interior.field(place, of_current)[..., None]

        return self._signals(self._grid_inside(probe, of_current), probe, self.t.ravel())

    def narrow_to(self, item: int) -> None:
        """Make one line of the mesh the circuit that positions and ends refer to."""
        vars(self).pop("currents", None)
        self.circuit, self._line = self.whole.of_line(item), item
        self._grid = self._grid_inside(self._overview)
        self.voltages = self._signals(self._grid, self._ends(False), self.t.ravel())

    def along(self, places: Array, side: str, of_current: bool, roughly: bool = False) -> Array:
        """`roughly` gives the 1 % that a picture can show, which is much quicker."""
        grid = self._grid.with_bandwidth(_SURVEY_BANDWIDTH / self._edge) if roughly else self._grid
        require_room((*self.circuit.shape, self.t.size, places.size), 16, "a result")
        values = np.empty((*self.circuit.shape, self.t.size, places.size))
        size = max(1, MAX_POINTS // (2 * grid.bins * math.prod(self.circuit.shape)))
        for at in range(0, places.size, size):
            group = places.ravel()[at : at + size]
            probe = self._along(group, side, of_current)
            values[..., at : at + size] = self._signals(grid, probe, self.t.ravel())
        return values
