"""Splits the height map into one part for each head."""

import numpy as np

from agent.compute.kernel import kernel
from agent.detect.voxels import CELL_M

REACH = 2  # cells; depth noise and grazing surfaces leave gaps of one
HEAD_RISE_M = 0.10  # above the shoulder that joins it to someone taller
HEAD_GAP_M = 0.30  # two heads come no closer, short of an embrace
LEAN_GAP_M = 0.75  # within this, a much lower peak is a knee, a hand or a bent back
LOWEST_HEAD_M = 0.95  # a seated adult or a standing three-year-old
HEAD_AREA_M2 = 0.018  # seen in the top 25 cm of a head; a raised hand shows less
PERSON_AREA_M2 = 0.09  # head and shoulders
LYING_AREA_M2 = 0.16  # a low piece this large, away from someone's feet, is a person of its own
LONG_M = 0.8  # and so is one this long, however little of it shows


def split_by_heads(
    cells: np.ndarray,
    tops: np.ndarray,
    index: np.ndarray,
    xyz: np.ndarray,
    area: np.ndarray,
    column_of_point: np.ndarray,
) -> np.ndarray:
    """For each column, the column of its part's peak."""
    return _split(cells, tops, index, xyz, area, column_of_point, (-tops).argsort(kind="stable"))


@kernel
def _split(
    cells: np.ndarray,
    tops: np.ndarray,
    index: np.ndarray,
    xyz: np.ndarray,
    area: np.ndarray,
    column_of_point: np.ndarray,
    order: np.ndarray,
) -> np.ndarray:
    blob, rise = _flood(cells, tops, index, order)
    crown = _crown_areas(cells, tops, index, rise, xyz, area, column_of_point)
    heads = [order[0]][:0]
    for column in order:
        if rise[column] < HEAD_RISE_M or tops[column] < LOWEST_HEAD_M or crown[column] < HEAD_AREA_M2:
            continue
        apart = True
        for head in heads:
            gap = LEAN_GAP_M if tops[column] < 0.6 * tops[head] else HEAD_GAP_M
            apart &= blob[head] != blob[column] or _distance(cells, head, column) >= gap
        if apart:
            heads.append(column)
    while True:
        parts = _nearest_heads(cells, blob, heads)
        shares = np.zeros(len(cells))
        for point in range(len(xyz)):
            shares[parts[column_of_point[point]]] += area[point]
        weakest = -1
        for at, head in enumerate(heads):
            if shares[head] < PERSON_AREA_M2 and (weakest < 0 or shares[head] < shares[heads[weakest]]):
                weakest = at
        if weakest < 0:
            return _free_the_floor(cells, tops, parts, area, column_of_point)
        heads.pop(weakest)


@kernel
def _free_the_floor(
    cells: np.ndarray, tops: np.ndarray, parts: np.ndarray, area: np.ndarray, column_of_point: np.ndarray
) -> np.ndarray:
    """Someone lying at another's feet has no head in the height map, and gets a part all the same."""
    low, areas, peak = np.zeros(len(cells), np.bool_), np.zeros(len(cells)), np.full(len(cells), -1, np.int64)
    for column, head in enumerate(parts):
        low[column] = (
            tops[head] > 1.15
            and tops[column] < min(max(0.6, tops[head] - 0.8), 0.9)
            and _distance(cells, head, column) > 0.35
        )
        if low[column] and (
            peak[head] < 0 or _distance(cells, head, column) > _distance(cells, head, peak[head])
        ):
            peak[head] = column
    for point, column in enumerate(column_of_point):
        areas[parts[column]] += area[point] * low[column]
    for column in range(len(cells)):
        head = parts[column]
        if low[column]:
            reach = _distance(cells, head, peak[head])
            if (reach > 0.8 and areas[head] > LYING_AREA_M2) or (reach > LONG_M + 0.3 and areas[head] > 0.04):
                parts[column] = peak[head]
    return parts


@kernel
def _flood(
    cells: np.ndarray, tops: np.ndarray, index: np.ndarray, order: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Lowers a water line. Gives each column its blob's peak, and each peak its rise above its saddle."""
    parent, rise = np.full(len(cells), -1, np.int64), np.zeros(len(cells))
    for column in order:
        parent[column], rise[column] = column, np.inf
        mine = column
        for iy in range(cells[column, 1] - REACH, cells[column, 1] + REACH + 1):
            for ix in range(cells[column, 0] - REACH, cells[column, 0] + REACH + 1):
                other = int(np.int64(index[iy, ix]))
                if other < 0 or parent[other] < 0:
                    continue
                other = root(parent, other)
                if other != mine:
                    low, mine = (mine, other) if tops[other] >= tops[mine] else (other, mine)
                    parent[low], rise[low] = mine, tops[low] - tops[column]
    for column in order:
        parent[column] = root(parent, column)
    return parent, rise


@kernel
def root(parent: np.ndarray, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@kernel
def _crown_areas(
    cells: np.ndarray,
    tops: np.ndarray,
    index: np.ndarray,
    rise: np.ndarray,
    xyz: np.ndarray,
    area: np.ndarray,
    column_of_point: np.ndarray,
) -> np.ndarray:
    peak_of, crown = np.full(len(cells), -1, np.int64), np.zeros(len(cells))
    for peak in range(len(cells)):
        if rise[peak] >= HEAD_RISE_M:
            for iy in range(cells[peak, 1] - 3, cells[peak, 1] + 4):
                for ix in range(cells[peak, 0] - 3, cells[peak, 0] + 4):
                    near = index[iy, ix]
                    if near >= 0 and (peak_of[near] < 0 or tops[peak] > tops[peak_of[near]]):
                        peak_of[near] = peak
    for point in range(len(xyz)):
        peak = peak_of[column_of_point[point]]
        if peak >= 0 and abs(xyz[point, 2] - tops[peak]) < 0.25:
            crown[peak] += area[point]
    return crown


@kernel
def _nearest_heads(cells: np.ndarray, blob: np.ndarray, heads: list[int]) -> np.ndarray:
    parts = blob.copy()
    for column in range(len(cells)):
        nearest = np.inf
        for head in heads:
            distance = _distance(cells, head, column)
            if blob[head] == blob[column] and distance < nearest:
                parts[column], nearest = head, distance
    return parts


@kernel
def _distance(cells: np.ndarray, a: int, b: int) -> float:
    return CELL_M * np.sqrt((cells[a, 0] - cells[b, 0]) ** 2 + (cells[a, 1] - cells[b, 1]) ** 2)
