"""Hierarchical data association (Liu 3.2, Algorithm 1).

Costs are negative log affinities, so multiplying affinities is adding costs.
"""

from collections.abc import Callable, Iterable

import lap
import numpy as np

from agent.compute.arrays import F64_2D
from agent.compute.kernel import kernel

MARGIN = 5.0  # θ2: a link is reliable when every rival is e⁵, or 150 times, less likely
NEVER = 1e4  # a cost that stands for an infinite one

# Given the tracks and detections still in conflict, as indices, one feature's cost for each pair.
Level = Callable[[np.ndarray, np.ndarray], np.ndarray]


def associate(gate: np.ndarray, levels: Iterable[Level], miss_cost: float = NEVER) -> dict[int, int]:
    """Links tracks (rows of `gate`) to detections. A track left out is missed; a detection left out is new.

    `gate` is each link's cost before any feature, and infinite where there can be none (Liu's θ1). Each level
    is asked only about what is still in conflict. What no level settles is linked only for less than `miss_cost`.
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
    lowest = cost[possible].min()
    limit = max(miss_cost - lowest, 1e-6)
    _, chosen, _ = lap.lapjv(np.where(possible, cost - lowest, 2 * NEVER), extend_cost=True, cost_limit=limit)
    for row, column in enumerate(chosen):
        if column >= 0 and possible[row, column]:
            links[int(rows[row])] = int(columns[column])
    return links


def _take_reliable(
    rows: np.ndarray, columns: np.ndarray, cost: np.ndarray, margin: float, links: dict[int, int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Moves the links without a close rival into `links`, and returns what is still in conflict."""
    pairs, open_rows, open_columns = _reliable(np.ascontiguousarray(cost), margin)
    links |= {int(rows[row]): int(columns[column]) for row, column in pairs.tolist()}
    if len(pairs) == min(cost.shape):
        return rows[:0], columns[:0], cost[:0]
    return rows[open_rows], columns[open_columns], cost[open_rows][:, open_columns]


@kernel
def _reliable(cost: F64_2D, margin: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The reliable links, round by round, and which rows and columns are left with a possible one."""
    cost, pairs, count = cost.copy(), np.empty((cost.shape[0], 2), np.int64), 0
    while True:
        open_rows, open_columns = np.zeros(cost.shape[0], np.bool_), np.zeros(cost.shape[1], np.bool_)
        before = count
        for row, column in np.ndindex(*cost.shape):
            if cost[row, column] < np.inf:
                open_rows[row] = open_columns[column] = True
                limit, close = min(cost[row, column] + margin, 1e300), 0
                for other in cost[row]:
                    close += other <= limit
                for other in cost[:, column]:
                    close += other <= limit
                if close == 2:  # itself, once each way
                    pairs[count, 0], pairs[count, 1] = row, column
                    count += 1
        if count == before:
            return pairs[:count], open_rows, open_columns
        for row, column in pairs[before:count]:
            cost[row, :] = cost[:, column] = np.inf
