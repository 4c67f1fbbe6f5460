"""The response of a circuit to waveforms, starting from rest."""

import functools
import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ..._parts.waveforms import Waveform
from ..._ports.one_port import OnePort
from ..._ports.sweep import Context, Sweep
from ..._support.arrays import Array, Numeric, Real, shaped
from ..._support.checks import choice, numbers
from ..._support.errors import TlnetValueError, warn
from ..._support.text import Printable, engineering, span, table
from ..steady.circuit import Circuit, Positions
from ..steady.fields import Fields
from ..steady.solution import SIDES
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


def _ends(of_current: bool) -> Probe:
    return lambda fields: np.stack([fields.at_junction(index)[of_current] for index in (1, -1)], axis=-1)


class Transient(Printable):
    """Waveforms in a circuit. Made by `transient`.

    Values have the shape ``parameters + t.shape + z.shape``. Positions and `side` are as in `Solution`.
    """

    def __init__(self, circuit: Circuit, waveforms: dict[int, Waveform], t: Array) -> None:
        self._circuit, self._waveforms, self._t = circuit, waveforms, t
        self._edge = min(waveform._edge_time for waveform in waveforms.values())
        self._onset = min(waveform._start for waveform in waveforms.values())
        duration = max(float(t.max()) - self._onset, 0.0)
        if math.isinf(self._edge):  # Nothing but zeros.
            self._edge = duration or 1.0
        self._context = Context(extend=True, resolved=2 / self._edge, tolerance=1e-4)
        Fields(circuit, Sweep(np.array([0.1 / self._edge]), self._context, 1 / self._edge), {0: 1.0})
        duration = max(duration, self._edge)
        # Band-limited data spreads an edge to both sides, so it needs a longer run-up.
        lead = min(0.25 * duration, 50 * self._edge) if self._context.axis_only else 0.1 * self._edge
        self._span = self._onset - lead, self._onset + duration
        self._require_size()
        if self._context.axis_only:
            self._grid = self._settled_grid().with_bandwidth(_BANDWIDTH / self._edge)
        else:
            self._grid = Grid.covering(*self._span, SHORTEST_WINDOW, _BANDWIDTH / self._edge, is_damped=True)
        early = self._onset - lead * np.linspace(0.5, 1, 16)
        voltages = self._signals(self._grid, _ends(False), np.append(t, early))
        self._voltages = voltages[..., : t.size, :]
        self._remark_on_bands()
        self._remark_on_causality(voltages[..., t.size :, :])

    def _points(self, windows: float) -> float:
        start, end = self._span
        return math.prod(self._circuit.shape) * windows * (end - start) * _BANDWIDTH / self._edge

    def _require_size(self) -> None:
        points = self._points(SHORTEST_WINDOW)
        if points > MAX_POINTS:
            raise TlnetValueError(
                f"an edge of {engineering(self._edge, 's')} over {engineering(np.ptp(self._span), 's')} "
                f"needs {points:.2g} frequencies, and the limit is {MAX_POINTS}. Make the rise time at "
                f"least {engineering(1.05 * self._edge * points / MAX_POINTS, 's', 3)}, or shorten t"
                + (", or use fewer parameter values" if self._circuit.shape else "")
            )

    def _survey(self, windows: float, is_damped: bool = False) -> Grid:
        return Grid.covering(*self._span, windows, _SURVEY_BANDWIDTH / self._edge, is_damped)

    def _settled_grid(self) -> Grid:
        """The shortest window whose result a longer one does not change."""
        t = np.linspace(*self._span, 256 + int(4 * np.ptp(self._span) / self._edge))
        places = np.linspace(0, np.min(self._circuit.length), 4)[1:-1]

        def probe(fields: Fields) -> Array:
            return np.concatenate([_ends(False)(fields), fields.field(places, "load", False)], axis=-1)

        windows = SHORTEST_WINDOW
        result = self._signals(self._survey(windows), probe, t)
        while self._points(windows) <= MAX_POINTS:
            following = self._signals(self._survey(windows * _LENGTHENING), probe, t)
            if abs(following - result).max() <= _SETTLED * abs(following).max():
                return self._survey(windows)
            windows, result = windows * _LENGTHENING, following
        raise TlnetValueError(
            "the circuit is still ringing after "
            f"{engineering(windows * np.ptp(self._span) / _LENGTHENING, 's')}, and with parts known on the "
            "jω axis only it must be followed until it settles. "
            "Add some loss, slow the edges, or replace data, callables and dispersion with causal models"
        )

    def _signals(self, grid: Grid, probe: Probe, t: Array) -> Array:
        """Shape (*parameters, times, whatever the probe gives along its last axis)."""
        models = math.prod(self._circuit.shape)
        size = max(64, min(2**13, 2**21 // (models * sum(part._part_count for part in self._circuit.parts))))
        spectrum: Numeric = 0
        for index, waveform in self._waveforms.items():

            def transfer(f: Array, damping: float, index: int = index) -> Array:
                sweeps = (Sweep(f[at : at + size], self._context, damping) for at in range(0, f.size, size))
                blocks = [
                    probe(Fields(self._circuit, sweep, {index: 1.0})).swapaxes(-1, -2) for sweep in sweeps
                ]
                return np.concatenate(blocks, axis=-1)

            spectrum = spectrum + grid.response(transfer) * grid.spectrum(waveform)[..., None, :]
        return grid.signal(spectrum, t).swapaxes(-1, -2)

    def _remark_on_bands(self) -> None:
        limit, reason = self._context.limit
        bands = {f"the band of {label}": band for label, band in self._context.bands.items()}
        if reason:
            bands[f"the range below {reason}"] = (0.0, limit)
        if not bands:
            return
        grid = self._survey(4 * SHORTEST_WINDOW, is_damped=True)
        spectra = (
            abs(grid.spectrum(waveform)).reshape(-1, grid.bins) for waveform in self._waveforms.values()
        )
        energy = sum((spectrum**2).sum(axis=0) for spectrum in spectra) * grid.f**2
        for label, (low, high) in bands.items():
            stray = energy[(grid.f < low) | (grid.f > high)].sum()
            if stray > _STRAY_ENERGY * energy.sum():
                warn(
                    f"{stray / energy.sum():.0%} of the energy in the waveform's edges lies outside {label}, "
                    f"{span([low, high])}, where the response is a guess. "
                    "Use wider data, or a waveform within it"
                )
        for remark in self._context.remarks:
            warn(remark)

    def _remark_on_causality(self, early: Array) -> None:
        # Relative to the drive as well, for a response that is nothing but rounding.
        drive = max(
            abs(waveform._values(np.linspace(*self._span, 1000))).max()
            for waveform in self._waveforms.values()
        )
        if abs(early).max() <= 0.005 * max(abs(self._voltages).max(), 1e-3 * drive):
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

    def _shaped(self, values: Array, places: Array | None = None) -> Numeric:
        return shaped(
            values.copy(), self._circuit.shape + self._t.shape + (() if places is None else places.shape)
        )

    @property
    def time(self) -> Numeric:
        """The times asked for, in seconds."""
        return self._t[()]

    @property
    def length(self) -> Numeric:
        """The position of the load, in metres."""
        return self._circuit.length

    @cached_property
    def _currents(self) -> Array:
        return self._signals(self._grid, _ends(True), self._t.ravel())

    @property
    def input_voltage(self) -> Numeric:
        return self._shaped(self._voltages[..., 0])

    @property
    def load_voltage(self) -> Numeric:
        return self._shaped(self._voltages[..., 1])

    @property
    def input_current(self) -> Numeric:
        return self._shaped(self._currents[..., 0])

    @property
    def load_current(self) -> Numeric:
        return self._shaped(self._currents[..., 1])

    def voltage(self, z: Positions, side: str = "load") -> Numeric:
        return self._along(z, side, False, self._grid)

    def current(self, z: Positions, side: str = "load") -> Numeric:
        return self._along(z, side, True, self._grid)

    def _picture(self, z: Array) -> Numeric:
        """The voltage at many positions, to the 1 % that a picture can show, which is much quicker."""
        return self._along(z, "load", False, self._grid.with_bandwidth(_SURVEY_BANDWIDTH / self._edge))

    def _along(self, z: Positions, side: str, of_current: bool, grid: Grid) -> Numeric:
        places, side = self._circuit.checked(z), choice(side, "side", SIDES)
        values = np.empty((*self._circuit.shape, self._t.size, places.size))
        size = max(1, MAX_POINTS // (2 * grid.bins * math.prod(self._circuit.shape)))
        for at in range(0, places.size, size):
            group = places.ravel()[at : at + size]
            probe = functools.partial(Fields.field, z=group, side=side, of_current=of_current)
            values[..., at : at + size] = self._signals(grid, probe, self._t.ravel())
        return self._shaped(values, places)

    def __str__(self) -> str:
        rows = [["", "lowest", "highest", "last"]]
        last = int(np.argmax(self._t))
        for label, values in zip(("input", "load"), np.moveaxis(self._voltages, -1, 0), strict=True):
            tidy = np.round(values / (abs(values).max() or 1), 3) * abs(values).max() + 0.0
            rows.append([label, *(span(x, "V", 3) for x in (tidy.min(), tidy.max(), tidy[..., last]))])
        return f"Transient over {span(self._t, 's')}\n{table(rows)}"


def transient(circuit: OnePort, t: Real | Sequence[float]) -> Transient:
    """The response of ``source ** parts ** load`` at the times t, starting from rest.

    The sources' values are waveforms. The bandwidth is chosen from their edges, so the error stays below
    1e-3 of the amplitude however coarse t is. That takes 600 frequencies for each rise time in the span,
    of which there may be 2²⁴; more if a circuit with parts known on the jω axis only is slow to settle.

    Examples
    --------
    >>> import tlnet as tl
    >>> circuit = tl.Source(tl.Step(1, 1e-10), 0) ** tl.Lossless().line(delay=1e-9) ** tl.Open()
    >>> tl.transient(circuit, [2e-9, 102e-9]).load_voltage.round(3)
    array([2., 2.])
    """
    laid_out, times = Circuit.of(circuit), np.asarray(numbers(t, "time"))
    if not times.size:
        raise TlnetValueError("there are no times to solve at. Give one or more")
    waveforms = {}
    for index, source in laid_out.sources.items():
        if isinstance(source._drive, Waveform):
            waveforms[index] = source._drive
        elif callable(source._drive) or np.any(source._drive):
            raise TlnetValueError(
                f"{source._label} has a phasor for its value. "
                "Give it a waveform, such as Step(1, rise_time=1e-9)"
            )
    if not waveforms:
        raise TlnetValueError("no source has a waveform. Give one a value such as Step(1, rise_time=1e-9)")
    return Transient(laid_out, waveforms, times)
