"""A long sweep and a large family on two threads, beside one."""

import os

import numpy as np

import tlnet as tl
from ladder import ladder, sweep
from timing import best_time, report, require_agreement

spread = np.linspace(0.9, 1.1, 2000)
family = tl.cascade(*(tl.Lossless((50 + k) * spread).line(0.01) for k in range(20)))
for subject, job in (
    ("the ladder on 1,000,000 points", lambda: ladder().s(sweep(10**6))),
    ("2000 models of 20 lines", lambda: family.s(sweep())),
):
    times, results = {"1": np.inf, "2": np.inf}, {}
    for threads in "12" * 4:
        os.environ["TLNET_THREADS"] = threads
        time, results[threads] = best_time(job, 2)
        times[threads] = min(times[threads], time)
    require_agreement(subject, abs(results["1"] - results["2"]).max(), 0)
    report(f"two cores, {subject}", times["1"] / times["2"], "×", "≥ 1.6", f"{times['2']:.2f} s")
