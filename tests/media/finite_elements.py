"""Finite elements on a graded grid, for rectangular metal. It shares no method with the boundary elements."""

import itertools

import numpy as np
import scipy


def _axis(keys, far, count=36):
    keys = np.unique(np.round(keys, 12))
    points = [
        a + (b - a) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2 for a, b in itertools.pairwise(keys)
    ]
    if far:
        points.append(keys[-1] + np.geomspace(np.diff(keys).min() / 500, far, 2 * count))
    return np.unique(np.round(np.concatenate(points), 12))


def capacitance(below, thickness, width, above=(), mask=(0, 1), spacing=None, gap=None, odd=False):
    """Of one conductor over ε₀. Layers are (height, permittivity), and a complex one gives the loss."""
    base, (coat, coating) = sum(height for height, _ in below), mask
    left, right = (-np.inf, width / 2) if spacing is None else (spacing / 2, spacing / 2 + width)
    metals = [(left, right), (right + gap, np.inf)] if gap else [(left, right)]
    edges = [
        x + shift for metal in metals for x in metal for shift in (-coat, 0, coat) if 0 < x + shift < np.inf
    ]
    under = base - np.cumsum([0, *(height for height, _ in below)])
    over = base + thickness + np.cumsum([0, *(height for height, _ in above)])
    x = _axis([0, *edges], 200 * (base + right))
    y = _axis([*under, *over, base + coat, base + thickness + coat], 0 if above else 200 * (base + right))

    across, up = np.meshgrid((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2, indexing="ij")
    near = np.any([(across > a - coat) & (across < b + coat) for a, b in metals], axis=0)
    permittivity = np.where((up < base + coat) | (near & (up < base + thickness + coat)), coating, 1 + 0j)
    for top, (_, value) in [*zip(over[:0:-1], above[::-1], strict=True), *zip(under, below, strict=False)]:
        permittivity[up < top] = value

    index = np.arange(x.size * y.size).reshape(x.size, -1)
    ratio = np.diff(y)[None] / np.diff(x)[:, None]
    matrix = 0
    for first, second, weight in (
        (index[:-1, :-1], index[1:, :-1], ratio),
        (index[:-1, 1:], index[1:, 1:], ratio),
        (index[:-1, :-1], index[:-1, 1:], 1 / ratio),
        (index[1:, :-1], index[1:, 1:], 1 / ratio),
    ):
        a, b, g = first.ravel(), second.ravel(), (permittivity * weight / 2).ravel()
        entries = np.concatenate([g, g, -g, -g]), (np.concatenate([a, b, a, b]), np.concatenate([a, b, b, a]))
        matrix = matrix + scipy.sparse.csr_matrix(entries, shape=(index.size,) * 2)
    across, up = (grid.ravel() for grid in np.meshgrid(x, y, indexing="ij"))
    live, *grounds = (
        (across > a - 1e-10) & (across < b + 1e-10) & (up > base - 1e-10) & (up < base + thickness + 1e-10)
        for a, b in metals
    )
    free = ~np.any([live, *grounds, up == 0, (up == y[-1]) & bool(above), (across == 0) & odd], axis=0)
    potential = live + 0j
    potential[free] = scipy.sparse.linalg.spsolve(matrix[free][:, free].tocsc(), -matrix[free] @ potential)
    return potential @ matrix @ potential * (2 if spacing is None else 1)
