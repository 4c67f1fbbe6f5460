"""The series capacitance of a gap in a strip, by finite volumes in three dimensions. The board is 1 high."""

import itertools

import numpy as np
import scipy


def _graded(marks, finest):
    """Points through all the marks, finest at each of them but the first and the last."""
    points = [marks[0]]
    for low, high in itertools.pairwise(marks):
        fine = np.linspace(low, high, 20_001)
        density = 1 / (finest + 0.3 * abs(fine[:, None] - np.array(marks[1:-1])).min(axis=1))
        count = scipy.integrate.cumulative_trapezoid(density, fine, initial=0)
        points += list(np.interp(np.linspace(0, count[-1], int(count[-1]) + 2)[1:], count, fine))
    return np.array(points)


def series_capacitance(width, gap, permittivity, thickness=0, mask=(0, 1), finest=0.008):
    """Over ε₀. x runs from the middle of the gap, and y from the middle of the strip."""
    coat, top = mask[0], 1 + thickness
    marks = (
        [0, gap / 2, gap / 2 - coat, gap / 2 + 25],
        [0, width / 2, width / 2 + coat, 25],
        [0, 1, 1 + coat, top, top + coat, 25],
    )
    axes = [_graded(sorted(set(x)), finest) for x in marks]
    x, y, z = np.ix_(*((a[1:] + a[:-1]) / 2 for a in axes))
    is_coated = (z < 1 + coat) | (x > gap / 2 - coat) & (y < width / 2 + coat) & (z < top + coat)
    cells = np.pad(np.where(z < 1, permittivity, np.where(is_coated, mask[1], 1.0)), 1)
    sizes = np.ix_(*(np.pad(np.diff(a), 1, constant_values=1) for a in axes))
    index = np.arange(np.prod([a.size for a in axes])).reshape([a.size for a in axes])
    matrix = 0
    for axis in range(3):
        flux = np.moveaxis(cells * sizes[0] * sizes[1] * sizes[2] / sizes[axis] ** 2, axis, 0)[1:-1]
        flux = (flux[:, 1:, 1:] + flux[:, 1:, :-1] + flux[:, :-1, 1:] + flux[:, :-1, :-1]).ravel() / 4
        nodes, rows = np.moveaxis(index, axis, 0), np.arange(flux.size)
        entries = np.repeat([1.0, -1.0], flux.size), (np.tile(rows, 2), np.append(nodes[1:], nodes[:-1]))
        difference = scipy.sparse.csr_matrix(entries)
        matrix = matrix + difference.T @ scipy.sparse.diags(flux) @ difference
    x, y, z = np.ix_(*axes)
    metal = (x >= gap / 2 - 1e-9) & (y <= width / 2 + 1e-9) & (z >= 1 - 1e-9) & (z <= top + 1e-9)

    def energy(is_odd):
        free, potential = ~(metal | (z == 0) | (x == 0) & is_odd).ravel(), metal.ravel() * 1.0
        inner = matrix.tocsr()[free][:, free]
        scaling = scipy.sparse.diags(1 / inner.diagonal())
        potential[free] = scipy.sparse.linalg.cg(inner, -(matrix @ potential)[free], M=scaling, rtol=1e-8)[0]
        return potential @ matrix @ potential

    # Half of the strip, and the modes differ by twice the series capacitance.
    return energy(True) - energy(False)
