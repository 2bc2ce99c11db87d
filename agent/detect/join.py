"""Joins the pieces of a body that an occluder, a hole or the body itself has cut apart."""

import numpy as np

from agent.detect.split import HEAD_GAP_M, LONG_M, LOWEST_HEAD_M, LYING_AREA_M2, PERSON_AREA_M2
from agent.detect.voxels import CELL_M
from agent.kernel import kernel

SCRAP_AREA_M2 = 0.004  # smaller pieces are noise
BODY_AREA_M2 = 0.02  # and smaller wholes are too
LIMB_GAP_M = 0.3  # between a limb and the upright body that it belongs to
LYING_GAP_M = 0.6  # between the pieces of someone lying: a shoulder can hide the whole waist
LYING_LENGTH_M = 2.5  # with an arm stretched out
UNLIKE = 0.55  # in their settled shares: one piece was there before the other came
MAX_PIECES = 96  # the largest are kept, which bounds the work when the whole picture changes


@kernel
def join_pieces(
    cells: np.ndarray, tops: np.ndarray, area: np.ndarray, settled: np.ndarray, parts: np.ndarray
) -> np.ndarray:
    """For each column, the number of its body, or -1. Bodies are numbered from 0, the largest piece first.

    `settled` is the part of each column's area that has stood there a while, on nobody.
    """
    areas, standing = np.zeros(len(cells)), np.zeros(len(cells))
    for column in range(len(cells)):
        areas[parts[column]] += area[column]
        standing[parts[column]] += settled[column]
    peaks = np.flatnonzero(areas >= SCRAP_AREA_M2)
    peaks = peaks[np.argsort(-areas[peaks], kind="mergesort")][:MAX_PIECES]
    rank = np.full(len(cells), -1, np.int64)
    rank[peaks] = np.arange(len(peaks))
    pieces = rank[parts]
    members = [np.flatnonzero(pieces == piece) for piece in range(len(peaks))]
    boxes = np.empty((len(peaks), 4))
    for piece, columns in enumerate(members):
        ix, iy = cells[columns, 0], cells[columns, 1]
        boxes[piece] = ix.min(), iy.min(), ix.max(), iy.max()
    host, totals = np.arange(len(peaks)), areas[peaks]
    for piece, peak in enumerate(peaks):
        best = np.inf
        for other in range(piece):
            main = peaks[host[other]]
            if _box_gap(boxes[piece], boxes[other]) > LYING_GAP_M:
                continue
            gap = _gap(cells, members[piece], members[other])
            apart = CELL_M * np.hypot(cells[peak, 0] - cells[main, 0], cells[peak, 1] - cells[main, 1])
            span = _span(boxes[piece], boxes[host[other]])
            low, high = (piece, host[other]) if tops[peak] < tops[main] else (host[other], piece)
            lying = (
                tops[peaks[low]] < LOWEST_HEAD_M < 1.15 < tops[peaks[high]]
                and _span(boxes[low], boxes[low]) > LONG_M
            )
            unlike = abs(standing[peak] / areas[peak] - standing[main] / areas[main]) > UNLIKE
            if (
                gap < best
                and not (unlike and gap > 0.15)
                and not (lying and apart > 0.6)
                and _belongs(tops[peak], areas[peak], tops[main], gap, apart, span)
            ):
                best, host[piece] = gap, host[other]
        if host[piece] != piece:
            totals[host[piece]] += areas[peak]
    numbers, count = np.full(len(peaks) + 1, -1, np.int64), 0
    for piece in range(len(peaks)):
        if host[piece] != piece:
            numbers[piece] = numbers[host[piece]]
        elif totals[piece] >= BODY_AREA_M2:
            numbers[piece] = count
            count += 1
    return numbers[pieces]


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
