"""Hierarchical data association (Liu 3.2, Algorithm 1).

Costs are negative log affinities, so multiplying affinities is adding costs.
"""

from collections.abc import Callable, Iterable

import lap
import numpy as np

MISS_COST = 11.0  # what leaving a track and a detection unlinked costs, beyond the best link
MARGIN = 5.0  # θ2: a link is reliable when every rival is e⁵, or 150 times, less likely

# Given the tracks and detections still in conflict, as indices, one feature's cost for each pair.
Level = Callable[[np.ndarray, np.ndarray], np.ndarray]


def associate(gate: np.ndarray, levels: Iterable[Level]) -> dict[int, int]:
    """Links tracks (rows of `gate`) to detections. A track left out is missed; a detection left out is new.

    `gate` is each link's cost before any feature, and infinite where there can be none (Liu's θ1). Each level
    is asked only about what is still in conflict.
    """
    links: dict[int, int] = {}
    rows, columns = np.arange(gate.shape[0]), np.arange(gate.shape[1])
    cost = gate
    remaining = iter(levels)
    margin = np.inf  # with no feature yet, only a link without any rival is reliable
    while True:
        rows, columns, cost = _take_reliable(rows, columns, cost, margin, links)
        if not cost.size:
            return links
        if (level := next(remaining, None)) is None:
            break
        cost, margin = cost + level(rows, columns), MARGIN
    # Liu ends with nearest neighbours. An optimal assignment costs no more at this size.
    possible = np.isfinite(cost)
    limit = cost[possible].min() + MISS_COST
    for row, column in enumerate(
        lap.lapjv(np.where(possible, cost, 1e6), extend_cost=True, cost_limit=limit)[1]
    ):
        if column >= 0 and possible[row, column]:
            links[int(rows[row])] = int(columns[column])
    return links


def _take_reliable(
    rows: np.ndarray, columns: np.ndarray, cost: np.ndarray, margin: float, links: dict[int, int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Moves the links without a close rival into `links`, and returns what is still in conflict."""
    while cost.size:
        possible = np.isfinite(cost)
        row_rivals = (cost <= cost.min(axis=1, keepdims=True) + margin) & possible
        column_rivals = (cost <= cost.min(axis=0, keepdims=True) + margin) & possible
        reliable = row_rivals & column_rivals
        reliable &= (row_rivals.sum(axis=1, keepdims=True) == 1) & (
            column_rivals.sum(axis=0, keepdims=True) == 1
        )
        for row, column in zip(*np.nonzero(reliable), strict=True):
            links[int(rows[row])] = int(columns[column])
        open_rows = possible.any(axis=1) & ~reliable.any(axis=1)
        open_columns = possible.any(axis=0) & ~reliable.any(axis=0)
        if open_rows.all() and open_columns.all():
            break
        rows, columns, cost = rows[open_rows], columns[open_columns], cost[open_rows][:, open_columns]
    return rows, columns, cost
