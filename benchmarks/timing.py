"""Timing and reporting shared by the benchmarks."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, NoReturn


def best_time(job: Callable[[], Any], repeats: int = 5) -> tuple[float, Any]:
    """The shortest of several runs in seconds, and the job's result."""
    shortest = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        shortest = min(shortest, time.perf_counter() - start)
    return shortest, result


def in_new_process(code: str, environment: dict[str, str] | None = None) -> float:
    """Run code in a fresh interpreter and return the number that it prints."""
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=True
    )
    return float(done.stdout)


def peak_megabytes(code: str, environment: dict[str, str] | None = None) -> float:
    """The peak resident memory of a fresh interpreter that runs the code. Linux only."""
    peak = "open('/proc/self/status').read().split('VmHWM:')[1].split()[0]"
    return in_new_process(f"{code}\nprint({peak})", environment) * 1024 / 1e6


def report(subject: str, figure: float, unit: str, target: str, detail: str = "") -> None:
    print(f"{subject:<46}{figure:>9.3g} {unit:<3} target {target:<8} {detail}", flush=True)


def skip(subject: str, missing: str) -> NoReturn:
    print(f"{subject}: skipped, as it needs {missing}", flush=True)
    raise SystemExit


def require_agreement(subject: str, difference: float, tolerance: float) -> None:
    if not difference <= tolerance:
        raise SystemExit(f"{subject}: the results differ by {difference:.2g}, more than {tolerance:g}")
