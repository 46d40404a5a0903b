"""Sparse Jacobians from a few differences, after Curtis, Powell and Reid, and their solution."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from formulations.flat.structure import structure
from formulations.flat.system import Array, System

SPARSE_FROM = 32
"""With this many unknowns, a sparse factorisation is quicker than a dense one."""


def factorised(matrix: Any) -> Callable[[Array], Array]:
    """The solution of a sparse system for any right side. RuntimeError says that it is singular.

    As a pivot, a row that has most of the unknowns would fill the rest. So it is made small.
    """
    from scipy import sparse
    from scipy.sparse.linalg import splu

    matrix = sparse.csc_array(matrix)
    counts = np.bincount(matrix.indices, minlength=matrix.shape[0])
    weights = np.where(counts > max(100, 10 * math.sqrt(len(counts))), 2.0**-20, 1.0)
    entries = (matrix.data * weights[matrix.indices], matrix.indices, matrix.indptr)
    solve = splu(sparse.csc_array(entries, matrix.shape)).solve
    return lambda right: solve((right.T * weights).T)


class Sparsity:
    """Which unknowns come into which equations. Unknowns of one colour share no equation."""

    def __init__(self, system: System, unknowns: Sequence[str], equations: Sequence[str]) -> None:
        place, incidence = {name: j for j, name in enumerate(unknowns)}, structure(system).incidence
        used = [[place[k] for k in incidence[name] if k in place] for name in equations]
        self.size = len(unknowns)
        self.rows = np.repeat(np.arange(self.size), [len(row) for row in used])
        self.columns = np.array([j for row in used for j in row], int)
        rows_of: list[list[int]] = [[] for _ in unknowns]
        for i, row in enumerate(used):
            for j in row:
                rows_of[j].append(i)
        taken, colours = [0] * self.size, []  # For each equation, a bit for each of its colours.
        for rows in rows_of:
            near = 0
            for i in rows:
                near |= taken[i]
            free = ~near & (near + 1)
            colours.append(free.bit_length() - 1)
            for i in rows:
                taken[i] |= free
        self.colours = np.array(colours)
        self.shifts = self.colours[:, None] == np.arange(max(colours) + 1)
        """For each unknown, whether it moves in each difference."""

    def solve(self, changes: Array, right: Array) -> Array:
        """`changes` has the shape (equations, colours, members), and `right` a column each."""
        from scipy import sparse

        entries = changes[self.rows, self.colours[self.columns]]
        found = np.zeros_like(right)
        for member, data in enumerate(entries.T):
            matrix = sparse.csc_array((data, (self.rows, self.columns)), (self.size, self.size))
            try:
                found[:, member] = factorised(matrix)(right[:, member])
            except RuntimeError:  # Singular, so slightly damped least squares.
                normal = matrix.T @ matrix
                damping = (1e-13 * abs(normal).max() + 1e-300) * sparse.eye_array(self.size)
                found[:, member] = factorised(normal + damping)(matrix.T @ right[:, member])
        return found
