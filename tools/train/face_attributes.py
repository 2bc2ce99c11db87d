"""Trains one forest for any set of label columns, on faces as the detector frames them.

Comparing two HOG bins says little about age or gender. So the pool that the trees compare also holds linear
discriminants of the whole descriptor and a network's features, and a ladder of constants to compare those with.
"""

import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression

from agent.compute.crop import grown
from agent.core.body import Box
from agent.face.attributes import PAN_TOLERANCE_DEG, certainty
from agent.face.cascade import FaceFinder
from agent.face.descriptor import HOG_SIZE, MARGIN, SIDE, describe, levels
from tools.train.face_network import FEATURES, Network
from tools.train.forest import Forest, grow_forest
from tools.train.graph import Graph
from tools.train.labelled import Example, spoiled, warped

TREES = 36
FOLDS = 6
RIDGE = 200.0
LADDER = np.linspace(-2.5, 2.5, 41, dtype=np.float32)
MIN_VIEWS = 20_000  # a small set is jittered until it gives this many
MIN_FRESH = 2000  # views, to fit the confidence on those alone


def label_of(example: Example, name: str) -> Any:
    """None where the example has no such label. Ages in years fall into the record's bands."""
    text = example.labels.get(name, "").lower()
    if name == "age" and (years := re.search(r"\d+", text)):
        return ("child", "young", "middle", "senior")[
            int(np.searchsorted([10, 40, 60], int(years[0]), "right"))
        ]
    return (15 * round(float(text) / 15) if name == "pan" else text) if text else None


def is_for_calibration(example: Example) -> bool:
    """The network is too sure of the faces that it learned from, so a twelfth is kept from it."""
    return not example.labels.get("subject") and zlib.crc32(example.group.encode()) % 12 == 0


def with_features(faces: list[np.ndarray], network: Network) -> np.ndarray:
    batches = (faces[at : at + 10_000] for at in range(0, len(faces), 10_000))
    learned = np.concatenate([network(np.array(list(map(levels, batch)))) for batch in batches])
    return np.hstack([np.array(list(map(describe, faces))), learned])


def framed(example: Example, finder: FaceFinder) -> Box:
    """The detector's box on the labelled face, or the labelled box if it finds none."""
    side = example.face[2]
    faces = finder.in_region(
        example.grey, grown(example.face, 1.4), [side * factor for factor in (0.8, 0.9, 1.0, 1.12)]
    )
    return faces[0].box if faces else example.face


@dataclass(frozen=True)
class Views:
    """Training crops: one row for each."""

    descriptors: np.ndarray
    classes: np.ndarray  # as `grow_forest` takes them
    folds: np.ndarray
    widths: np.ndarray
    labels: list[dict[str, Any]]
    fresh: np.ndarray  # to the network

    @property
    def starts(self) -> np.ndarray:
        return np.cumsum([0] + [len(label["classes"]) for label in self.labels])


def make_views(
    sets: list[list[Example]], names: list[str], finder: FaceFinder, network: Network, seed: int
) -> Views:
    rng = np.random.default_rng(seed)
    groups = rng.permutation(sorted({example.group for examples in sets for example in examples}))
    faces, values, folds, widths, fresh = [], [], [], [], []
    for examples in sets:
        own = {example.group for example in examples}
        fold_of = {group: at % FOLDS for at, group in enumerate(group for group in groups if group in own)}
        for example in examples:
            boxes = [framed(example, finder), example.face]
            for view in range(max(2, min(12, round(MIN_VIEWS / len(examples))))):
                box = boxes[view % 3 == 2]
                face, width = warped(example.grey, grown(box, MARGIN), SIDE, rng, 0.025, 3), box[2]
                if rng.random() < 0.45:
                    width = min(width, rng.uniform(18, 44))
                    face = spoiled(face, rng, round(MARGIN * width))
                sign = -1 if view % 2 else 1
                faces.append(np.ascontiguousarray(face[:, ::sign]))
                fresh.append(is_for_calibration(example))
                row = [label_of(example, name) for name in names]
                values.append([sign * v if isinstance(v, int) else v for v in row])  # a mirror turns the pan
                folds.append(fold_of[example.group])
                widths.append(width)
    labels, columns, start = [], [], 0
    for name, column in zip(names, zip(*values, strict=True), strict=True):
        kinds = sorted(set(column) - {None})
        labels.append({"name": name, "classes": kinds, "start": start})
        columns.append([-1 if value is None else start + kinds.index(value) for value in column])
        start += len(kinds)
    classes = np.array(columns).T.copy()
    return Views(
        with_features(faces, network), classes, np.array(folds), np.array(widths), labels, np.array(fresh)
    )


@dataclass(frozen=True)
class Pool:
    """Descriptor in; HOG bins, discriminants and the ladder out."""

    weights: np.ndarray
    offsets: np.ndarray

    def __call__(self, descriptors: np.ndarray, scores: np.ndarray | None = None) -> np.ndarray:
        scores = descriptors @ self.weights + self.offsets if scores is None else scores
        return np.hstack([descriptors[:, :HOG_SIZE], scores, np.tile(LADDER, (len(descriptors), 1))])

    def pairs(self, rng: np.random.Generator) -> np.ndarray:
        scores = len(self.offsets)
        with_any = HOG_SIZE + np.column_stack(
            [rng.integers(scores, size=30_000), rng.integers(scores + len(LADDER), size=30_000)]
        )
        return np.concatenate([rng.integers(HOG_SIZE, size=(70_000, 2)), with_any])


def fit_pool(views: Views) -> tuple[Pool, np.ndarray]:
    """Class-balanced ridge regressions. Each view's own features come from fits that never saw its fold."""
    weights, scores = [], []
    padded = np.hstack(
        [
            views.descriptors - (mean := views.descriptors.mean(axis=0)),
            np.full((len(views.folds), 1), 10, np.float32),
        ]
    )
    for label, column in zip(views.labels, views.classes.T, strict=True):
        kinds, has = column - label["start"], column >= 0
        targets = np.eye(len(label["classes"]), dtype=np.float32)
        if not isinstance(label["classes"][0], str):  # neighbouring angles look alike
            angles = np.radians(label["classes"])
            targets = np.column_stack(
                [angles, *(np.exp(-(((angles - centre) / 0.4) ** 2)) for centre in angles[::2])]
            ).astype(np.float32)
        balance = np.sqrt(has.sum() / len(targets) / np.bincount(kinds[has])).astype(np.float32)
        sums = []
        for fold in range(FOLDS):
            rows = has & (views.folds == fold)
            x, y = (
                padded[rows] * balance[kinds[rows], None],
                targets[kinds[rows]] * balance[kinds[rows], None],
            )
            sums.append((x.T @ x, x.T @ y))
        ridge = np.full(padded.shape[1], RIDGE)
        if label["name"] == "pan":  # the network knows its few subjects by heart, which misleads the fit
            ridge[-1 - FEATURES : -1] = 1e12
        gram, moments = sum(s[0] for s in sums) + np.diag(ridge), sum(s[1] for s in sums)
        unseen = np.empty((len(padded), targets.shape[1]), np.float32)
        for fold, (own_gram, own_moments) in enumerate(sums):
            unseen[views.folds == fold] = padded[views.folds == fold] @ np.linalg.solve(
                gram - own_gram, moments - own_moments
            ).astype(np.float32)
        centre, spread = unseen[has].mean(axis=0), unseen[has].std(axis=0)
        solution = np.linalg.solve(gram, moments)
        weights.append(np.vstack([solution[:-1], 10 * solution[-1] - mean @ solution[:-1] - centre]) / spread)
        scores.append((unseen - centre) / spread)
    table = np.hstack(weights).astype(np.float32)
    pool = Pool(table[:-1], table[-1])
    return pool, pool(views.descriptors, np.hstack(scores))


def fit_forest(
    views: Views, pool: Pool, features: np.ndarray, trees: int, seed: int, only: int | None = None
) -> Forest:
    """Tree n never sees fold n. With `only`, a single-objective forest for that label."""
    classes, usable = views.classes, np.ones(len(features), bool)
    if only is not None:
        usable = classes[:, only] >= 0
        classes = np.where(np.arange(classes.shape[1]) == only, classes, -1)
    bags = [np.flatnonzero(usable & (views.folds != tree % FOLDS)) for tree in range(trees)]
    return grow_forest(features, classes, views.starts, pool.pairs(np.random.default_rng(seed)), bags, seed)


def is_right(value: Any, truth: Any) -> bool:
    return bool(value == truth if isinstance(value, str) else abs(value - truth) <= PAN_TOLERANCE_DEG)


def export(
    views: Views, pool: Pool, features: np.ndarray, forest: Forest, network: Network, out: Path
) -> None:
    """Confidence is fitted to the answers of the trees that did not see each view."""
    leaves = forest.leaves(features)
    unseen = np.empty((len(features), views.starts[-1]))
    for fold in range(FOLDS):
        unseen[views.folds == fold] = forest.distributions[leaves[views.folds == fold, fold::FOLDS]].mean(
            axis=1
        )
    labels = []
    for label, column in zip(views.labels, views.classes.T, strict=True):
        rows, kinds = np.flatnonzero(column >= 0), label["classes"]
        rows = rows[views.fresh[rows]] if views.fresh[rows].sum() >= MIN_FRESH else rows
        answers = [
            certainty(unseen[row, label["start"] :][: len(kinds)], kinds, views.widths[row]) for row in rows
        ]
        right = [
            is_right(value, kinds[column[row] - label["start"]])
            for row, (value, _) in zip(rows, answers, strict=True)
        ]
        numbers = [numbers for _, numbers in answers]
        # One made-up answer of each kind lets the fit run on a set that is learned perfectly.
        fit = LogisticRegression(fit_intercept=False, max_iter=500).fit(
            numbers + numbers[:1] * 2, [*right, True, False]
        )
        labels.append(label | {"calibration": fit.coef_[0].round(4).tolist()})
    width = len(pool.weights) - FEATURES
    graph = Graph(width + SIDE * SIDE)

    def part(start: int, end: int) -> str:
        return graph("Slice", "input", np.array([start]), np.array([end]), np.array([1]))

    scores = graph(
        "Gemm",
        graph("Concat", part(0, width), network.add_to(graph, part(width, width + SIDE * SIDE)), axis=1),
        np.pad(pool.weights, ((0, 0), (0, len(LADDER)))),
        np.concatenate([pool.offsets, LADDER]),
    )
    graph.save(
        out,
        forest.add_to(graph, graph("Concat", part(0, HOG_SIZE), scores, axis=1)),
        kind="face_attributes",
        labels=labels,
        network=True,
    )
