"""Recognise the S-parameters that an analyser filled in without measuring."""

import numpy as np

from .._support.arrays import Array
from .._support.text import parameter_name


def measured_entries(s: Array) -> Array:
    """Which S-parameters hold data. A one-path analyser fills S12 and S22 with zeros or one constant."""
    entries = np.ones(s.shape[1:], bool)
    if s.shape[-1] == 2 and (s[0, :, 1] == s[-1, :, 1]).all():
        constant = (s == s[0]).all(axis=0)
        is_zero = not s[:, :, 1].any() and s[:, :, 0].any()
        is_filled = constant[:, 1].all() and s[0, 0, 1] == s[0, 1, 1] and not constant[:, 0].all()
        if is_zero or is_filled:
            entries[:, 1] = False
            # A reflection-only instrument fills S21 alike.
            entries[1, 0] = not (constant[1, 0] and s[0, 1, 0] == s[0, 0, 1])
    return entries


def missing_names(entries: Array) -> tuple[str, ...]:
    return tuple(parameter_name(row, column) for row, column in np.argwhere(~entries).tolist())
