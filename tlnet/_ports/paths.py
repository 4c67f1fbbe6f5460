"""Find the through paths of a four-port."""

from typing import TypeAlias

import numpy as np

from .._support.arrays import Array

# Ports counted from 1, as (+, −).
Pairs: TypeAlias = tuple[tuple[int, int], ...]

SIDE_BY_SIDE: Pairs = ((1, 2), (3, 4))
INTERLEAVED: Pairs = ((1, 3), (2, 4))
_CROSSED: Pairs = ((1, 4), (2, 3))
# How much stronger than any other paths the through paths must be. Weak ones must stand out more, as
# crosstalk may be as strong as they are.
_CLEAR, _WEAK, _CLEAR_IF_WEAK = 2.5, 0.3, 10.0


def strongest_paths(f: Array, s: Array) -> Pairs | None:
    """From |S| at increasing frequencies; None unless they stand out.

    They are judged at the lowest frequencies that pass, as far-end crosstalk may outgrow them higher up.
    """
    s, candidates = np.maximum(s, s.swapaxes(1, 2)), (SIDE_BY_SIDE, INTERLEAVED, _CROSSED)
    paths = np.array([[s[:, a - 1, b - 1] for a, b in candidate] for candidate in candidates])
    weaker, stronger = paths.min(axis=1), paths.max(axis=1)
    passing = weaker.max(axis=0) >= weaker.max() / 2
    judged = passing & (f <= 1.1 * f[passing][0])
    best = int(weaker[:, judged].mean(axis=1).argmax())
    through, rest = weaker[best, judged].mean(), np.delete(stronger[:, judged].mean(axis=1), best).max()
    return candidates[best] if through > rest * (_CLEAR if through > _WEAK else _CLEAR_IF_WEAK) else None
