"""Build and evaluate a ladder of 50 lines and 50 capacitors, beside scikit-rf."""

import os
import tempfile
from pathlib import Path

import numpy as np
from skrf.frequency import Frequency
from skrf.media import DistributedCircuit

import tlnet as tl
from timing import best_time, in_new_process, peak_megabytes, report, require_agreement


def ladder(cells: int = 50) -> "tl.TwoPort":
    parts = []
    for k in range(cells):
        parts.append(tl.RLGC(2, 250e-9 * (1 + 0.002 * (k % 50)), 1e-4, 100e-12).line(0.01))
        parts.append(tl.Shunt(tl.Capacitor(0.1e-12 * (1 + 0.01 * (k % 50)))))
    return tl.cascade(*parts)


def sweep(points: int = 1001) -> np.ndarray:
    return np.linspace(10e6, 10e9, points)


def with_scikit_rf(f: np.ndarray) -> np.ndarray:
    frequency = Frequency.from_f(f, unit="Hz")
    total = None
    for k in range(50):
        medium = DistributedCircuit(frequency, z0_port=50, R=2, L=250e-9 * (1 + 0.002 * k), G=1e-4, C=100e-12)
        cell = medium.line(0.01, "m") ** medium.shunt_capacitor(0.1e-12 * (1 + 0.01 * k))
        total = cell if total is None else total**cell
    return total.s


def main() -> None:
    f, fine = sweep(), sweep(10010)
    peer, expected = best_time(lambda: with_scikit_rf(f))
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parent)}
    for engine, target in (("numba", "≥ 500"), ("numpy", "≥ 40")):
        os.environ["TLNET_ENGINE"] = environment["TLNET_ENGINE"] = "auto" if engine == "numba" else engine
        if tl.engine() != engine:
            print(f"ladder, {engine}: skipped, as it is not installed")
            continue
        ours, s = best_time(lambda: ladder().s(f), 500)
        require_agreement(engine, abs(s - expected).max(), 1e-9)
        report(
            f"ladder, {tl.engine()}",
            peer / ours,
            "×",
            target,
            f"{ours * 1e3:.2f} ms against {peer * 1e3:.0f} ms",
        )
        report("  ten times the points", best_time(lambda: ladder().s(fine), 20)[0] / ours, "×", "≤ 12")
        report("  ten times the parts", best_time(lambda: ladder(500).s(f), 20)[0] / ours, "×", "≤ 12")
        memory = peak_megabytes("from ladder import *; ladder().s(sweep(10**6))", environment)
        report("  1,000,000 points", memory, "MB", "< 500")

    first_call = (
        "import time; from ladder import *; start = time.perf_counter(); ladder().s(sweep()); "
        "print(time.perf_counter() - start)"
    )
    with tempfile.TemporaryDirectory() as cache:
        environment.update(TLNET_ENGINE="auto", NUMBA_CACHE_DIR=cache)
        report("first call, cold cache", in_new_process(first_call, environment), "s", "≤ 6")
        report("first call, warm cache", in_new_process(first_call, environment), "s", "≤ 1")
    extra = "import skrf, time; start = time.perf_counter(); import tlnet; print(time.perf_counter() - start)"
    report("import, beyond scikit-rf's", min(in_new_process(extra) for _ in range(5)), "s", "≤ 0.15")


if __name__ == "__main__":
    main()
