"""Refuse a job that cannot fit in memory, before the system does it less politely."""

import functools
import math
import os

from .arrays import Shape
from .errors import TlnetValueError


@functools.cache
def _installed_bytes() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):  # Windows has no sysconf.
        return 2**37


def require_room(shape: Shape, bytes_each: int, what: str, remedy: str = "") -> None:
    needed = math.prod(shape) * bytes_each
    if needed > _installed_bytes():
        raise TlnetValueError(
            f"{what} of shape {shape} would take {needed / 1e9:.4g} GB, more than this machine's memory. "
            + (remedy or "Use fewer parameter values or points at a time")
        )
