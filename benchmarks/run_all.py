"""Run every benchmark, each in a process of its own."""

import subprocess
import sys
from pathlib import Path

for name in (
    "ladder",
    "network",
    "microstrip",
    "stackup",
    "fields",
    "transient",
    "patterns",
    "noise",
    "touchstone",
    "measured",
    "fit",
    "monte_carlo",
):
    subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=True)
