"""Groups the depth model's cells into people. Each cell votes for where its person's centre is."""

import numpy as np

from agent.compute.arrays import F32_2D, F32_3D, U8_2D
from agent.compute.kernel import jitted, kernel
from agent.core import shape
from agent.core.pose import Pinhole
from agent.core.shape import CELL, ON_FLOOR, SPREAD, STATURE

# A pixel's least log odds, and how much less will do if it has changed. A doubtful body must not be lost here.
LEAST, IF_CHANGED = -1.0, 1.3
APART_M, SPREADS = 0.2, 1.35  # votes this close, and as many of their likely errors more, are for one person
ALONG_THE_RAY = 0.6  # depth is the least certain way
SURFACE = 0.07  # of the range: pixels in a cell that differ by more are on different things
MAX_PEOPLE = 48
# A cell's or a person's row. It begins with their centre, head and hips in camera axes.
POSTURES_AT, FLOOR_AT, STATURE_AT = 9, 13, 14
LOG_ODDS, CHANGED, ERROR, PIXELS, AREA, SCATTER, SUREST, NEXT = range(15, 23)
FIELDS = NEXT + 1
POINTS_FROM, POSTURES_FROM = shape.CENTRE.start, shape.POSTURE.start


@kernel
def group(out: F32_3D, depth: F32_2D, changed: U8_2D, lens: Pinhole) -> tuple[np.ndarray, np.ndarray]:
    """A row for each person, the strongest first; and for each pixel, the number of its person or -1."""
    cells, owners = _cells(out, depth, changed, lens)
    weights, doubts = np.empty(len(cells)), np.empty(len(cells))
    for at in range(len(cells)):
        weights[at] = cells[at, AREA] / (1 + np.exp(-cells[at, LOG_ODDS])) / cells[at, ERROR] ** 2
        doubts[at] = -weights[at] / cells[at, AREA] * cells[at, PIXELS]
    people, numbers = _gather(cells, weights, doubts)
    flat = owners.reshape(-1)
    for at in range(len(flat)):
        if flat[at] >= 0:
            flat[at] = numbers[flat[at]]
    return people, owners


@jitted
def _likely_cells(out: np.ndarray) -> list[tuple[int, int]]:
    """Most cells have no pixel that could be anyone's."""
    likely = []
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            pixels = 0
            for at in range(CELL * CELL):
                pixels += out[y, x, at] > np.float32(LEAST - IF_CHANGED)
            if pixels:
                likely.append((y, x))
    return likely


@jitted
def _cells(
    out: np.ndarray, depth: np.ndarray, changed: np.ndarray, lens: Pinhole
) -> tuple[np.ndarray, np.ndarray]:
    fx, fy, cx, cy = lens
    (rows, columns), kept, count = depth.shape, np.zeros(CELL * CELL, np.bool_), 0
    likely = _likely_cells(out)
    cells, owners = np.empty((len(likely), FIELDS)), np.full(depth.shape, -1, np.int32)
    for y, x in likely:
        best, surface, said = LEAST - IF_CHANGED, 0.0, out[y, x]
        for at in range(CELL * CELL):
            row, column = CELL * y + at // CELL, CELL * x + at % CELL
            kept[at] = (
                said[at] > LEAST - IF_CHANGED and row < rows and column < columns and depth[row, column] > 0
            )
            kept[at] = kept[at] and (said[at] > LEAST or changed[row, column] != 0)
            if kept[at] and said[at] > best:
                best, surface = said[at], depth[row, column]
        if not surface:
            continue
        pixels = u = v = z = log_odds = stirred = 0.0
        for at in range(CELL * CELL):
            row, column = CELL * y + at // CELL, CELL * x + at % CELL
            if kept[at] and abs(depth[row, column] - surface) < SURFACE * (1 + surface):
                owners[row, column], log_odds = count, log_odds + said[at]
                stirred += changed[row, column] != 0
                pixels, u, v, z = pixels + 1, u + column, v + row, z + depth[row, column]
        cell, z, count = cells[count], z / pixels, count + 1
        for at in range(0, POSTURES_AT, 3):
            cell[at + 2] = z + said[POINTS_FROM + at + 2]
            cell[at] = said[POINTS_FROM + at] + cell[at + 2] * (u / pixels - cx) / fx
            cell[at + 1] = said[POINTS_FROM + at + 1] + cell[at + 2] * (v / pixels - cy) / fy
        for at in range(FLOOR_AT - POSTURES_AT):
            cell[POSTURES_AT + at] = said[POSTURES_FROM + at]
        cell[FLOOR_AT], cell[STATURE_AT], cell[ERROR] = said[ON_FLOOR], said[STATURE], np.exp(said[SPREAD])
        cell[LOG_ODDS], cell[CHANGED] = log_odds / pixels, stirred / pixels
        cell[PIXELS], cell[AREA] = pixels, pixels * z * z / (fx * fy)
    return cells[:count], owners


@jitted
def _apart_m(rows: np.ndarray, at: int, others: np.ndarray, other: int) -> float:
    """By index, since each view of a row would cost more than this."""
    x, y, z = rows[at, 0] - others[other, 0], rows[at, 1] - others[other, 1], rows[at, 2] - others[other, 2]
    return np.sqrt(x**2 + y**2 + (ALONG_THE_RAY * z) ** 2)


@jitted
def _surest_free(doubts: np.ndarray, numbers: np.ndarray) -> int:
    best, least = -1, np.inf
    for at in range(len(doubts)):
        if numbers[at] < 0 and doubts[at] < least:
            best, least = at, doubts[at]
    return best


@jitted
def _gather(cells: np.ndarray, weights: np.ndarray, doubts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The surest free cell starts a person, whose centre shifts to the mean of the votes near it."""
    people, numbers, count = np.zeros((MAX_PEOPLE, 3)), np.full(len(cells), -1, np.int32), 0
    for _ in range(MAX_PEOPLE):
        seed = _surest_free(doubts, numbers)
        if seed < 0:
            break
        for at in range(3):
            people[count, at] = cells[seed, at]
        for _ in range(2):
            x = y = z = total = 0.0
            for at, weight in enumerate(weights):
                if numbers[at] < 0 and _apart_m(cells, at, people, count) < APART_M + cells[at, ERROR]:
                    x, y, z = x + weight * cells[at, 0], y + weight * cells[at, 1], z + weight * cells[at, 2]
                    total += weight
            if total:
                people[count, 0], people[count, 1], people[count, 2] = x / total, y / total, z / total
        for at in range(len(cells)):
            reach_m = APART_M + SPREADS * (cells[at, ERROR] + cells[seed, ERROR])
            if numbers[at] < 0 and _apart_m(cells, at, people, count) < reach_m:
                numbers[at] = count
        numbers[seed], count = count, count + 1
    sums, totals = np.zeros((count, FIELDS)), np.zeros(count) + 1e-12
    for at, weight in enumerate(weights):
        if numbers[at] < 0:
            continue
        nearest_m = _apart_m(cells, at, people, numbers[at])
        for other in range(count):
            apart_m = _apart_m(cells, at, people, other)
            if apart_m < nearest_m:
                numbers[at], nearest_m = other, apart_m
        who, pixels = numbers[at], cells[at, PIXELS]
        totals[who] += weight
        for field in range(AREA + 1):
            share = weight if field < LOG_ODDS else pixels if field < PIXELS else 1
            sums[who, field] += cells[at, field] * share
        sums[who, SCATTER] += pixels * nearest_m
        sums[who, SUREST] += cells[at, AREA] * max(cells[at, LOG_ODDS], 0)
    for at, own in enumerate(sums):
        for field in range(PIXELS):
            own[field] /= totals[at] if field < LOG_ODDS else max(own[PIXELS], 1)
        own[SCATTER], own[NEXT] = own[SCATTER] / max(own[PIXELS], 1), 2
    for at, other in np.ndindex(count, count):
        if sums[other, SUREST] > sums[at, SUREST]:  # the way to a stronger one, of which this may be a limb
            sums[at, NEXT] = min(sums[at, NEXT], _apart_m(sums, at, sums, other))
    return sums, numbers
