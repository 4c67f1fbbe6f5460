"""How far a model lies from a measurement."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

import numpy as np
from skrf.network import Network

from ..._engine.resampling.delays import estimate_delay, turn
from ..._parts.measured import Measurement, as_network
from ..._ports.data import network_arrays
from ..._ports.part import Part
from ..._ports.unmeasured import measured_entries, missing_names
from ..._support.arrays import Array, decibels, rms
from ..._support.checks import NON_NEGATIVE, Band, scalar
from ..._support.files import PathLike
from ..._support.text import Printable, engineering, parameter_name, span, table
from ..presenting import present
from .reading import Reading

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Deviation:
    """How one S-parameter of the model differs from the measurement.

    `rms` and `worst` are of the vector error. `db` and `degrees` are rms values and `delay` is the
    measurement's extra delay, all weighted by the two magnitudes so that deep nulls do not swamp them;
    they are NaN if either side is zero throughout. `passed` is None without a tolerance.
    """

    index: tuple[int, int]
    rms: float
    worst: float
    worst_at: float
    db: float
    degrees: float
    delay: float
    passed: bool | None


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Printable):
    """A model beside a measurement. Made by `compare`.

    Attributes
    ----------
    rms, worst : of |S_model − S_measured| over the points and the measured S-parameters
    parameters : a `Deviation` for each of those, by name, such as "S21"
    passed : whether `worst` is within `tolerance`; None without one
    notes : what was left out, and any usual mistake that the data shows
    predicted, measured : both sides as networks, on the measurement's grid and reference
    model : what was compared, if it was a part
    """

    rms: float
    worst: float
    parameters: dict[str, Deviation]
    tolerance: float | None
    passed: bool | None
    unmeasured: tuple[str, ...]
    notes: tuple[str, ...]
    predicted: Network
    measured: Network
    model: Part | None

    def plot(self, ax: Axes | None = None, *, parameters: str | Sequence[str] | None = None) -> Axes:
        """Both sides in dB. The same as `tlnet.plot.comparison`."""
        return cast("Axes", present("plot:comparison", self, parameters, ax=ax))

    def report(self, path: PathLike) -> None:
        """Write one self-contained HTML page."""
        present("_report.page:write_report", path, [self])

    def __str__(self) -> str:
        f = self.measured.f
        title = f"Against {self.measured.name or 'the measurement'}: {f.size} points, {span(f)}"
        return "\n".join(
            [title, table(deviation_rows(self)), verdict_of(self), *(f"Note: {note}." for note in self.notes)]
        )


def deviation_rows(result: Comparison) -> list[list[str]]:
    rows = [["", "rms", "worst", "at", "dB", "degrees", "delay", ""]]
    for name, x in result.parameters.items():
        polar = (
            ["–"] * 3
            if np.isnan(x.db)
            else [f"{x.db:.3f}", f"{x.degrees:.2f}", engineering(round(x.delay, 15) + 0.0, "s", 3)]
        )
        verdict = {None: "", True: "pass", False: "FAIL"}[x.passed]
        rows.append([name, f"{x.rms:.3g}", f"{x.worst:.3g}", engineering(x.worst_at, "Hz"), *polar, verdict])
    return rows


def verdict_of(result: Comparison) -> str:
    errors = f"rms error {result.rms:.3g}, worst {result.worst:.3g}"
    if result.tolerance is None:
        return errors
    return f"{'PASS' if result.passed else 'FAIL'}: {errors}, tolerance {result.tolerance:g}"


def _extra_delay(f: Array, predicted: Array, measured: Array) -> float:
    ratio = measured * predicted.conj()
    weights = abs(ratio) * f

    def refined(delay: float) -> float:
        for _ in range(5 if weights.any() else 0):
            delay -= float(weights @ np.angle(ratio * turn(f, delay)) / (2 * np.pi * weights @ f))
        return delay

    # The phase may slip a turn at a null, which misleads the estimate from neighbouring points.
    candidates = refined(0.0), refined(estimate_delay(f, ratio, signed=True))
    return max(candidates, key=lambda delay: (ratio @ turn(f, delay)).real)


def _deviation(
    f: Array, predicted: Array, measured: Array, index: tuple[int, int], tolerance: float | None
) -> Deviation:
    error = abs(predicted - measured)
    weights = abs(predicted * measured)
    used = weights > 1e-14
    db = degrees = delay = np.nan
    if used.any():
        ratio = measured[used] / predicted[used]
        db, degrees = (
            float(np.sqrt(np.average(x**2, weights=weights[used])))
            for x in (decibels(ratio), np.angle(ratio, deg=True))
        )
        delay = _extra_delay(f, predicted, measured)
    passed = None if tolerance is None else bool(error.max() <= tolerance)
    return Deviation(
        index, rms(error), float(error.max()), float(f[error.argmax()]), db, degrees, delay, passed
    )


def _usual_mistakes(
    reading: Reading, predicted: Array, entries: Array, parameters: dict[str, Deviation]
) -> list[str]:
    def error_of(s: Array) -> float:
        return rms((s - reading.s)[:, entries])

    error = error_of(predicted)
    if error < 1e-9:
        return []
    if reading.ports == 2 and (swapped := error_of(predicted[:, ::-1, ::-1])) < 0.5 * error:
        return [
            f"the ports seem to be swapped: flipping the model brings the rms error down to {swapped:.2g}"
        ]
    shifted = predicted.copy()
    for x in parameters.values():
        shifted[(slice(None), *x.index)] *= turn(reading.f, -np.nan_to_num(x.delay))
    if reading.f.size > 2 and (aligned := error_of(shifted)) < 0.5 * error:
        name, x = max(parameters.items(), key=lambda item: 0 if np.isnan(item[1].delay) else item[1].rms)
        return [
            f"this is mostly a delay offset: the measured {name} comes {engineering(abs(x.delay), 's', 3)} "
            f"{'later' if x.delay > 0 else 'earlier'}, and without that the rms error is "
            f"{aligned:.2g}. Check lengths, adapters and the reference planes"
        ]
    return []


def compare(
    model: Part | Measurement,
    measurement: Measurement,
    band: Band | None = None,
    *,
    tolerance: float | None = None,
) -> Comparison:
    """Compare a model, or a network, with a measurement on the measurement's grid and reference.

    Parameters
    ----------
    band : (low, high) in Hz
    tolerance : the largest vector error |S_model − S_measured| that passes

    Examples
    --------
    >>> import tlnet as tl
    >>> bench = tl.Attenuator(6).network([1e9, 2e9])
    >>> tl.compare(tl.Attenuator(6.1), bench, tolerance=0.01).passed
    True
    """
    tolerance = None if tolerance is None else scalar(tolerance, "tolerance", NON_NEGATIVE)
    reading = Reading.of(measurement, band)
    subject = model if isinstance(model, Part) else as_network(model)
    predicted = reading.predicted_by(subject)
    entries = reading.entries
    if not isinstance(subject, Part):
        entries = entries & measured_entries(network_arrays(subject)[1])
    parameters = {
        parameter_name(row, column): _deviation(
            reading.f, predicted[:, row, column], reading.s[:, row, column], (row, column), tolerance
        )
        for column, row in np.argwhere(entries.T).tolist()
    }
    unmeasured = missing_names(entries)
    notes = [f"{' and '.join(unmeasured)} look unmeasured, and are left out"] if unmeasured else []
    errors = abs(predicted - reading.s)[:, entries]
    measured = reading.network(reading.s, reading.source.name)
    measured.comments = reading.source.comments
    return Comparison(
        rms=rms(errors),
        worst=float(errors.max()),
        parameters=parameters,
        tolerance=tolerance,
        passed=None if tolerance is None else bool(errors.max() <= tolerance),
        unmeasured=unmeasured,
        notes=(*notes, *_usual_mistakes(reading, predicted, entries, parameters)),
        predicted=reading.network(predicted, subject.name),
        measured=measured,
        model=subject if isinstance(subject, Part) else None,
    )
