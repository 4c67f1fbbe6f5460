"""Pictures. Each function takes ``ax=None``, returns its axes and never calls ``show()``.

The two animations return a `matplotlib.animation.FuncAnimation` instead, with the axes as its ``.ax``.
matplotlib is imported when the first picture is drawn.
"""

from ._cross_section import cross_section
from ._eye import eye
from ._frequency import comparison, envelope, group_delay, phase, residuals, s_parameters, vswr
from ._schematic import schematic
from ._smith import circles, impedance_path, smith
from ._standing import animate_wave, standing_wave
from ._time import animate_pulse, bounce, rays, tdr, waveforms

__all__ = [
    "animate_pulse",
    "animate_wave",
    "bounce",
    "circles",
    "comparison",
    "cross_section",
    "envelope",
    "eye",
    "group_delay",
    "impedance_path",
    "phase",
    "rays",
    "residuals",
    "s_parameters",
    "schematic",
    "smith",
    "standing_wave",
    "tdr",
    "vswr",
    "waveforms",
]
