"""CLEAR MOT and IDF1, counted as motmetrics counts them, without its pandas and SciPy."""

from collections import Counter
from collections.abc import Sequence

import lap
import numpy as np

FLOOR_RADIUS_M = 0.5
MIN_OVERLAP = 0.5


class ClearMot:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._distance = 0.0
        self._partner: dict[int, int] = {}
        self._together: Counter[tuple[int, int]] = Counter()

    def add(self, truths: Sequence[int], tracks: Sequence[int], distance: np.ndarray) -> dict[int, int]:
        """One frame; `distance` is infinite for pairs that cannot match. Returns each found truth's track."""
        self._together.update((truths[i], tracks[j]) for i, j in np.argwhere(np.isfinite(distance)))
        open_pairs, pairs = distance.copy(), []
        for i, truth in enumerate(truths):  # a match holds for as long as it is possible
            if self._partner.get(truth) in tracks and np.isfinite(
                open_pairs[i, j := tracks.index(self._partner[truth])]
            ):
                pairs.append((i, j))
                open_pairs[i, :] = open_pairs[:, j] = np.inf
        for i, j in best_pairs(open_pairs):
            self._counts["switches"] += self._partner.get(truths[i], tracks[j]) != tracks[j]
            self._partner[truths[i]] = tracks[j]
            pairs.append((i, j))
        self._distance += sum(distance[pair] for pair in pairs)
        self._counts.update(truths=len(truths), tracks=len(tracks), matches=len(pairs))
        return {truths[i]: tracks[j] for i, j in pairs}

    def counts(self) -> dict[str, float]:
        """Sums that can be added over recordings, and then given to `summarise`."""
        rows = {truth: at for at, truth in enumerate({truth for truth, _ in self._together})}
        columns = {track: at for at, track in enumerate({track for _, track in self._together})}
        shared = np.zeros((len(rows), len(columns)))
        for (truth, track), frames in self._together.items():
            shared[rows[truth], columns[track]] = frames
        kept = sum(shared[pair] for pair in best_pairs(shared.max(initial=0) - shared))
        return {**self._counts, "distance": float(self._distance), "identified": float(kept)}


def summarise(counts: Counter[str]) -> dict[str, float]:
    misses, false = counts["truths"] - counts["matches"], counts["tracks"] - counts["matches"]
    return {
        "mota": 100 * (1 - (misses + false + counts["switches"]) / counts["truths"]),
        "idf1": 200 * counts["identified"] / (counts["truths"] + counts["tracks"]),
        "switches": counts["switches"],
        "misses": misses,
        "false_positives": false,
    }


def best_pairs(cost: np.ndarray) -> list[tuple[int, int]]:
    """As many pairs as the finite costs allow, at the least total cost."""
    possible = np.isfinite(cost)
    if not possible.any():
        return []
    never = 2 * min(cost.shape) * (cost[possible].max() + 1)
    columns = lap.lapjv(np.where(possible, cost, never), extend_cost=True)[1]
    return [(row, int(column)) for row, column in enumerate(columns) if column >= 0 and possible[row, column]]


def floor_distance(truths: np.ndarray, tracks: np.ndarray) -> np.ndarray:
    distance = np.linalg.norm(truths.reshape(-1, 1, 2) - tracks.reshape(1, -1, 2), axis=2)
    return np.where(distance <= FLOOR_RADIUS_M, distance, np.inf)


def box_distance(truths: np.ndarray, tracks: np.ndarray) -> np.ndarray:
    """One minus intersection over union, for rows of left, top, width and height."""
    a, b = truths.reshape(-1, 1, 4), tracks.reshape(1, -1, 4)
    sides = np.minimum(a[..., :2] + a[..., 2:], b[..., :2] + b[..., 2:]) - np.maximum(a[..., :2], b[..., :2])
    shared = np.maximum(sides, 0).prod(axis=2)
    overlap = shared / np.maximum(a[..., 2:].prod(axis=2) + b[..., 2:].prod(axis=2) - shared, 1e-9)
    return np.where(overlap >= MIN_OVERLAP, 1 - overlap, np.inf)
