"""AdaBoost over depth-two trees of Haar features, and a fast scan for hard negatives."""

import numpy as np

from agent.compute.kernel import jitted
from tools.train.haar import Cascade, Node, Rectangle, mask

LEVELS = 64  # feature values are quantised to this many
POOL, TRIED = 6000, 1500  # features drawn for each stage, and tried for each tree
SHRINK = 0.5
LIGHT = 2 / 8000  # lighter examples are sampled in proportion to their weight, which keeps sums unbiased


def random_feature(rng: np.random.Generator, side: int) -> tuple[Rectangle, ...]:
    """Two, three or four equal rectangles that touch, a centre in its surround, or two that lie apart."""
    while True:
        w, h = np.exp(rng.uniform(0, np.log(0.7 * side), 2)).round().astype(int).tolist()
        x, y, far_x, far_y = rng.integers(0, side, 4).tolist()
        shapes: list[tuple[Rectangle, ...]] = [
            ((x, y, w, h, 1), (x + w, y, w, h, -1)),
            ((x, y, w, h, 1), (x, y + h, w, h, -1)),
            ((x, y, 3 * w, h, 1), (x + w, y, w, h, -3)),
            ((x, y, w, 3 * h, 1), (x, y + h, w, h, -3)),
            ((x, y, 2 * w, 2 * h, 1), (x, y, w, h, -2), (x + w, y + h, w, h, -2)),
            ((x, y, 3 * w, 3 * h, 1), (x + w, y + h, w, h, -9)),
            ((x, y, w, h, 1), (far_x, far_y, w, h, -1)),
        ]
        shape = shapes[rng.integers(len(shapes))]
        if all(left + width <= side and top + height <= side for left, top, width, height, _ in shape):
            return shape


def boost(
    windows: np.ndarray, is_face: np.ndarray, scores: np.ndarray, trees: int, rng: np.random.Generator
) -> list[Node]:
    """Real AdaBoost, going on from `scores`, which it updates."""
    side = round(windows.shape[1] ** 0.5)
    features = [random_feature(rng, side) for _ in range(POOL)]
    levels, lows, steps = np.empty((POOL, len(windows)), np.uint8), np.empty(POOL), np.empty(POOL)
    for start in range(0, POOL, 500):
        part = slice(start, start + 500)
        values = np.array([mask(feature, (side, side)) for feature in features[part]]) @ windows.T
        lows[part], highs = np.percentile(values[:, ::16], [1, 99], axis=1)
        steps[part] = np.maximum(highs - lows[part], 1e-9) / LEVELS
        _quantise(values, lows[part], steps[part], is_face, levels[part])

    def grow(members: np.ndarray, depth: int) -> Node | float:
        if depth == 2:
            faces, others = (weights[members & kind].sum() + 1e-4 for kind in (is_face, ~is_face))
            scores[members] += (score := float(SHRINK * 0.5 * np.log(faces / others)))
            return score
        chosen = np.flatnonzero(members & drawn)
        feature, level = _best_split(levels, tried, chosen, np.maximum(weights[chosen], LIGHT))
        below = levels[feature] % LEVELS < level
        threshold = float(lows[feature] + level * steps[feature])
        return Node(
            features[feature], threshold, grow(members & below, depth + 1), grow(members & ~below, depth + 1)
        )

    stage = []
    for _ in range(trees):
        weights = np.exp(np.clip(np.where(is_face, -scores, scores), -30, 4))
        weights /= np.where(is_face, weights[is_face].sum(), weights[~is_face].sum())
        tried = rng.choice(POOL, TRIED, replace=False)
        drawn = rng.random(len(weights)) * LIGHT < weights
        tree = grow(np.ones(len(windows), bool), 0)
        assert isinstance(tree, Node)
        stage.append(tree)
    return stage


@jitted
def _quantise(
    values: np.ndarray, lows: np.ndarray, steps: np.ndarray, is_face: np.ndarray, out: np.ndarray
) -> None:
    """Faces get a second range of levels, so that one histogram counts both classes."""
    for row in range(len(values)):
        for at in range(values.shape[1]):
            out[row, at] = (
                min(max(int((values[row, at] - lows[row]) / steps[row]), 0), LEVELS - 1)
                + LEVELS * is_face[at]
            )


@jitted
def _best_split(
    levels: np.ndarray, tried: np.ndarray, chosen: np.ndarray, weights: np.ndarray
) -> tuple[int, int]:
    best, split = np.inf, (tried[0], 1)
    for feature in tried:
        histogram, row = np.zeros(2 * LEVELS), levels[feature]
        for at in range(len(chosen)):
            histogram[row[chosen[at]]] += weights[at]
        all_others, all_faces = histogram[:LEVELS].sum(), histogram[LEVELS:].sum()
        others = faces = 0.0
        for level in range(1, LEVELS):
            others += histogram[level - 1]
            faces += histogram[LEVELS + level - 1]
            loss = np.sqrt(others * faces) + np.sqrt(abs((all_others - others) * (all_faces - faces)))
            if loss < best:
                best, split = loss, (feature, level)
    return split


def survivors(cascade: Cascade, tiles: np.ndarray, limit: int) -> tuple[np.ndarray, np.ndarray]:
    """The windows of `tiles` that pass every stage, at most a few for each tile, and their scores."""
    trees = [tree for stage in cascade.stages for tree in stage.trees]
    rectangles, numbers = np.zeros((len(trees), 3, 3, 5), np.int64), np.full((len(trees), 8), -np.inf)
    for at, tree in enumerate(trees):
        assert isinstance(tree.below, Node) and isinstance(tree.above, Node)
        for place, node in enumerate((tree, tree.below, tree.above)):
            rectangles[at, place, : len(node.rectangles)], numbers[at, place] = (
                node.rectangles,
                node.threshold,
            )
        numbers[at, 3:7] = tree.below.below, tree.below.above, tree.above.below, tree.above.above
    ends = np.cumsum([len(stage.trees) for stage in cascade.stages], dtype=int) - 1
    numbers[ends, 7] = [stage.threshold for stage in cascade.stages]
    return _scan(tiles, cascade.window[0], cascade.min_contrast, rectangles, numbers, limit)


@jitted
def _scan(
    tiles: np.ndarray, side: int, min_contrast: float, rectangles: np.ndarray, numbers: np.ndarray, limit: int
) -> tuple[np.ndarray, np.ndarray]:
    windows, scores, count = np.empty((limit, side * side), np.float32), np.empty(limit), 0
    size, area = tiles.shape[1], (side - 2) ** 2
    sums, squares = np.zeros((size + 1, size + 1), np.int64), np.zeros((size + 1, size + 1), np.int64)
    for tile in tiles:
        for y in range(size):
            for x in range(size):
                sums[y + 1, x + 1] = tile[y, x] + sums[y, x + 1] + sums[y + 1, x] - sums[y, x]
                squares[y + 1, x + 1] = (
                    np.int64(tile[y, x]) ** 2 + squares[y, x + 1] + squares[y + 1, x] - squares[y, x]
                )
        places, taken = (size - side) // 2 + 1, 0
        for place in range(places * places):
            top, left = divmod(place * 97 % (places * places), places)  # scattered, so the few taken differ
            top, left = 2 * top, 2 * left
            total = _sum(sums, left + 1, top + 1, side - 2, side - 2)
            spread = np.sqrt(
                float(area * _sum(squares, left + 1, top + 1, side - 2, side - 2) - total * total)
            )
            score, alive = 0.0, spread > min_contrast * area
            for tree in range(len(numbers) if alive else 0):
                node = 0
                for _ in range(2):
                    value = 0
                    for part in range(3):
                        r = rectangles[tree, node, part]
                        value += r[4] * _sum(sums, left + r[0], top + r[1], r[2], r[3])
                    node = 2 * node + 1 + (value >= numbers[tree, node] * spread)
                score += numbers[tree, node]
                if score < numbers[tree, 7]:
                    alive = False
                    break
            if alive and count < limit:
                windows[count], scores[count] = (
                    tile[top : top + side, left : left + side].ravel() / spread,
                    score,
                )
                count, taken = count + 1, taken + 1
                if taken == 3:
                    break
    return windows[:count], scores[:count]


@jitted
def _sum(table: np.ndarray, x: int, y: int, w: int, h: int) -> int:
    return table[y + h, x + w] - table[y, x + w] - table[y + h, x] + table[y, x]
