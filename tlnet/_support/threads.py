"""Share jobs among the processor's cores."""

import contextlib
import contextvars
import os
import threading
from collections.abc import Callable

from .errors import TlnetValueError

_MOST_THREADS = 8


def thread_count() -> int:
    """TLNET_THREADS, or the cores that this process may use."""
    if wanted := os.environ.get("TLNET_THREADS"):
        if not wanted.isdecimal() or not int(wanted):
            raise TlnetValueError(f"TLNET_THREADS cannot be {wanted!r}. Give a whole number, such as 1")
        return int(wanted)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def run_all(job: Callable[[int], None], jobs: int, threads: int) -> None:
    """Run job(0) to job(jobs − 1), and raise what the first of them to fail has raised.

    No pool is kept, so that a fork finds nothing half held. Unlike an executor, this also works in a thread
    that outlives the main one.
    """
    pending, lock = iter(range(jobs)), threading.Lock()
    failures: dict[int, BaseException] = {}

    def work() -> None:
        while not failures:
            with lock:
                index = next(pending, None)
            if index is None:
                return
            try:
                job(index)
            except BaseException as failure:
                failures[index] = failure

    helpers = []
    with contextlib.suppress(RuntimeError):  # Where no thread can start, this one does it all.
        for _ in range(min(threads, jobs) - 1):
            helper = threading.Thread(target=contextvars.copy_context().run, args=(work,))
            helper.start()
            helpers.append(helper)
    work()
    for helper in helpers:
        helper.join()
    if failures:
        raise failures[min(failures)]
