"""A step on a lossy line, beside ngspice's LTRA."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import tlnet as tl
from timing import best_time, report, require_agreement, skip

NETLIST = """lossy line
V1 s 0 PWL(0 0 0.5n 1)
R1 s a 20
O1 a 0 b 0 lossy
.model lossy LTRA R=5 L=250n G=0 C=100p LEN=2
R2 b 0 200
C1 b 0 5p
.control
tran 10p 200n
wrdata out.txt v(b)
quit
.endc
.end
"""


def with_tlnet(t: np.ndarray) -> np.ndarray:
    line, load = tl.RLGC(5, 250e-9, 0, 100e-12).line(2), tl.Resistor(200) | tl.Capacitor(5e-12)
    return tl.transient(tl.Source(tl.Step(1, 0.5e-9), 20) ** line**load, t).load_voltage


def main() -> None:
    if not shutil.which("ngspice"):
        skip("transient", "ngspice")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "line.cir").write_text(NETLIST)
        peer, _ = best_time(
            lambda: subprocess.run(
                ["ngspice", "-b", "line.cir"], cwd=folder, capture_output=True, check=True
            ),
            1,
        )
        times, expected = np.loadtxt(Path(folder, "out.txt")).T
    ours, _ = best_time(lambda: with_tlnet(np.arange(20_001) * 1e-11))
    difference = abs(with_tlnet(times) - expected).max()
    require_agreement("transient", difference, 2e-3)
    report(
        "transient",
        peer / ours,
        "×",
        "≥ 500",
        f"{ours * 1e3:.0f} ms against {peer:.1f} s; they differ by {difference:.1g}",
    )
    longer, _ = best_time(lambda: with_tlnet(np.arange(200_001) * 1e-11), 3)
    report("  ten times as long", longer / ours, "×", "≤ 12")


if __name__ == "__main__":
    main()
