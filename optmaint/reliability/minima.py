"""Minimise many functions of one variable at once."""

from collections.abc import Callable

import numpy as np

from optmaint.core.arrays import Array


def zoomed(cost: Callable[[Array], Array], grid: Array, rounds: int = 5) -> Array:
    """For each row of `grid`, the point of least `cost`, found on ever finer grids round the best."""
    for _ in range(rounds):
        best = np.take_along_axis(grid, cost(grid).argmin(axis=1)[:, None], 1)
        low = np.where(grid < best, grid, grid[:, :1]).max(axis=1)
        high = np.where(grid > best, grid, grid[:, -1:]).min(axis=1)
        grid = np.linspace(low, high, 33, axis=1)
    return np.take_along_axis(grid, cost(grid).argmin(axis=1)[:, None], 1)[:, 0]
