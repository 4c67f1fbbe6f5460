"""Progress bars."""

import functools
import threading
from typing import Any


@functools.cache
def _bar_type() -> Any:
    from tqdm import tqdm

    # tqdm's own lock is a multiprocessing one, whose creation fixes the program's start method.
    return type("Bar", (tqdm,), {"_lock": threading.RLock(), "monitor_interval": 0})


def progress_bar(total: int, label: str, shown: bool | None) -> Any:
    """With `shown` None it appears after two seconds, so that quick jobs stay silent."""
    return _bar_type()(total=total, desc=label, disable=shown is False, delay=0 if shown else 2, leave=False)
