"""Joins the pieces of a body that an occluder, a hole or the body itself has cut apart."""

import numpy as np

from agent.compute.kernel import kernel
from agent.detect.split import HEAD_GAP_M, LONG_M, LOWEST_HEAD_M, LYING_AREA_M2, PERSON_AREA_M2
from agent.detect.voxels import CELL_M

SCRAP_AREA_M2 = 0.004  # smaller pieces are noise
BODY_AREA_M2 = 0.02  # and smaller wholes are too
LIMB_GAP_M = 0.3  # between a limb and the upright body that it belongs to
LYING_GAP_M = 0.6  # between the pieces of someone lying: a shoulder can hide the whole waist
LYING_LENGTH_M = 2.5  # with an arm stretched out
UNLIKE = 0.55  # in their settled shares: one piece was there before the other came
MAX_PIECES = 96  # the largest are kept, which bounds the work when the whole picture changes


def join_pieces(
    cells: np.ndarray, tops: np.ndarray, area: np.ndarray, settled: np.ndarray, parts: np.ndarray
) -> np.ndarray:
    """For each column, the number of its body, or -1. Bodies are numbered from 0, the largest piece first.

    `settled` is the part of each column's area that has stood there a while, on nobody.
    """
    areas = np.bincount(parts, area)
    peaks = (areas >= SCRAP_AREA_M2).nonzero()[0]
    peaks = peaks[(-areas[peaks]).argsort(kind="stable")[:MAX_PIECES]]
    return _join(cells, tops, areas, np.bincount(parts, settled), parts, peaks)


@kernel
def _join(
    cells: np.ndarray,
    tops: np.ndarray,
    areas: np.ndarray,
    settled: np.ndarray,
    parts: np.ndarray,
    peaks: np.ndarray,
) -> np.ndarray:
    members, starts, boxes = _pieces(cells, parts, peaks)
    host, totals = np.empty(len(peaks), np.int64), np.zeros(len(peaks))
    for piece, peak in enumerate(peaks):
        best, host[piece] = np.inf, piece
        for other in range(piece):
            main = peaks[host[other]]
            if _box_gap(boxes[piece], boxes[other]) > LYING_GAP_M:
                continue
            gap = _gap(
                cells, members[starts[piece] : starts[piece + 1]], members[starts[other] : starts[other + 1]]
            )
            apart = CELL_M * np.hypot(cells[peak, 0] - cells[main, 0], cells[peak, 1] - cells[main, 1])
            span = _span(boxes[piece], boxes[host[other]])
            low, high = (piece, host[other]) if tops[peak] < tops[main] else (host[other], piece)
            beside_upright = tops[peaks[low]] < LOWEST_HEAD_M < 1.15 < tops[peaks[high]]
            lying = beside_upright and _span(boxes[low], boxes[low]) > LONG_M and apart > 0.6
            unlike = abs(settled[peak] / areas[peak] - settled[main] / areas[main]) > UNLIKE and gap > 0.15
            if (
                gap < best
                and not (lying or unlike)
                and _belongs(tops[peak], areas[peak], tops[main], gap, apart, span)
            ):
                best, host[piece] = gap, host[other]
        totals[host[piece]] += areas[peak]
    numbers, owners, count = np.full(len(peaks), -1), np.full(len(parts), -1), 0
    for piece in range(len(peaks)):
        if totals[piece] >= BODY_AREA_M2:
            numbers[piece], count = count, count + 1
        for column in members[starts[piece] : starts[piece + 1]]:
            owners[column] = numbers[host[piece]]
    return owners


@kernel
def _pieces(
    cells: np.ndarray, parts: np.ndarray, peaks: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The columns in order of piece, where each piece's start, and the box around each piece."""
    members, starts = np.empty(len(parts), np.int64), np.zeros(len(peaks) + 1, np.int64)
    boxes, count = np.empty((len(peaks), 4)), 0
    for piece, peak in enumerate(peaks):
        for corner in range(4):
            boxes[piece, corner] = np.inf if corner < 2 else -np.inf
        for column in range(len(parts)):
            if parts[column] == peak:
                members[count], count = column, count + 1
                for axis in range(2):
                    boxes[piece, axis] = min(boxes[piece, axis], cells[column, axis])
                    boxes[piece, axis + 2] = max(boxes[piece, axis + 2], cells[column, axis])
        starts[piece + 1] = count
    return members, starts, boxes


@kernel
def _belongs(top: float, area: float, host_top: float, gap: float, peaks_apart: float, span: float) -> bool:
    if top < LOWEST_HEAD_M and host_top < LOWEST_HEAD_M:
        return gap < LYING_GAP_M and span < LYING_LENGTH_M
    if top >= LOWEST_HEAD_M and host_top >= LOWEST_HEAD_M:
        return peaks_apart < HEAD_GAP_M or (area < 0.5 * PERSON_AREA_M2 and gap < 0.2)
    return gap < LIMB_GAP_M and (area < LYING_AREA_M2 or peaks_apart < 0.6)


@kernel
def _gap(cells: np.ndarray, these: np.ndarray, those: np.ndarray) -> float:
    least = 1 << 30
    for a in these[:: 1 + len(these) // 128]:
        for b in those[:: 1 + len(those) // 128]:
            least = min(least, (cells[a, 0] - cells[b, 0]) ** 2 + (cells[a, 1] - cells[b, 1]) ** 2)
    return CELL_M * (np.sqrt(least) - 1)


@kernel
def _box_gap(a: np.ndarray, b: np.ndarray) -> float:
    return CELL_M * max(a[0] - b[2], b[0] - a[2], a[1] - b[3], b[1] - a[3])


@kernel
def _span(a: np.ndarray, b: np.ndarray) -> float:
    return CELL_M * np.hypot(max(a[2], b[2]) - min(a[0], b[0]), max(a[3], b[3]) - min(a[1], b[1]))
