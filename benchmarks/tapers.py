"""Evaluate two tapers, beside release 1.0.0, which git takes from this repository."""

import io
import subprocess
import tarfile
import tempfile
from pathlib import Path

import numpy as np

import tlnet as tl
from timing import best_time, in_new_process, report, require_agreement, skip

F = np.linspace(10e6, 10e9, 1001)


def klopfenstein() -> "tl.TwoPort":
    return tl.Taper(50, 100, 0.3, "klopfenstein")


def microstrip() -> "tl.TwoPort":
    return tl.Taper.along(lambda x: tl.Microstrip(3e-3 - 2.3e-3 * x, 1.6e-3, 35e-6, tl.FR4), 0.1)


def seconds(name: str, file: str) -> float:
    time, s = best_time(lambda: globals()[name]().s(F), 10)
    np.save(file, s)
    return time


def main() -> None:
    here = Path(__file__).resolve().parent
    try:
        archive = subprocess.check_output(["git", "archive", "82fb3a0", "tlnet"], cwd=here.parent)
    except (OSError, subprocess.CalledProcessError):
        skip("tapers", "git and the repository's history")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        for name in ("klopfenstein", "microstrip"):
            times, results = [], []
            for root in (folder, str(here.parent)):
                file = str(Path(folder) / "s.npy")
                code = f"import sys; sys.path[:0] = {[root, str(here)]}; from tapers import *; "
                times.append(in_new_process(f"{code}print(seconds({name!r}, {file!r}))"))
                results.append(np.load(file))
            require_agreement(name, abs(results[0] - results[1]).max(), 1e-6)
            detail = f"{times[1] * 1e3:.1f} ms against {times[0] * 1e3:.0f} ms"
            report(f"{name} taper, against 1.0.0", times[0] / times[1], "×", "≥ 5", detail)


if __name__ == "__main__":
    main()
