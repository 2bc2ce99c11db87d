"""Trains the person classifier (Sinha 3)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sklearn.metrics import euclidean_distances
from sklearn.svm import LinearSVC

from agent.compute.crop import crop
from agent.detect.classifier import WINDOW, describe
from tools.train.graph import FLOAT, Graph
from tools.train.labelled import Example, spoiled

NEIGHBOURS = 4  # K of the condensation
MAX_PROTOTYPES = 300  # of each class, in place of Sinha's limit on the radius: it bounds the time a box takes


@dataclass(frozen=True)
class DistanceSvm:
    prototypes: np.ndarray
    weights: np.ndarray
    offset: float

    def margins(self, descriptors: np.ndarray) -> np.ndarray:
        """The plain reference."""
        return np.array(
            [
                np.linalg.norm(self.prototypes - row, axis=1) @ self.weights + self.offset
                for row in descriptors
            ]
        )


def is_person(example: Example) -> bool:
    return example.labels["person"].lower() in ("1", "1.0", "true", "yes")


def window(example: Example) -> np.ndarray:
    return crop(example.grey, (0, 0, example.grey.shape[1], example.grey.shape[0]), WINDOW)


def condense(points: np.ndarray) -> np.ndarray:
    """Mitra's condensation: keep the densest point, drop its K nearest, and go on."""
    distances, kept = euclidean_distances(points), list[int]()
    left = np.arange(len(points))
    while len(left) and len(kept) < MAX_PROTOTYPES:
        near, rank = distances[np.ix_(left, left)], min(NEIGHBOURS, len(left) - 1)
        radii = np.partition(near, rank, axis=1)[:, rank]
        best = int(radii.argmin())
        kept.append(left[best])
        left = left[near[best] > radii[best]]
    return points[kept]


def training_rows(examples: list[Example], seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Each picture as it is, mirrored, and small and dim."""
    rng, rows = np.random.default_rng(seed), []
    for plain in map(window, examples):
        mirrored = np.ascontiguousarray(plain[:, ::-1])
        rows += [
            describe(view) for view in (plain, mirrored, spoiled(mirrored, rng, int(rng.integers(24, 48))))
        ]
    return np.array(rows), np.repeat([is_person(example) for example in examples], 3)


def train(rows: np.ndarray, people: np.ndarray, out: Path) -> DistanceSvm:
    # Plain views only, and of the many other scenes an even share, keep the search for prototypes quick.
    sources = (rows[people][np.arange(people.sum()) % 3 < 2], rows[~people][::3][:2000])
    prototypes = (
        np.concatenate([condense(source) for source in sources]).astype(np.float16).astype(np.float32)
    )
    distances = euclidean_distances(rows, prototypes).astype(float)
    # Distances to different prototypes rise and fall together. Whitening in part lets the SVM use the rest.
    mean = distances.mean(axis=0)
    variances, axes = np.linalg.eigh(np.cov(distances.T))
    whiten = axes / (variances + 1e-3) ** 0.35
    svm = LinearSVC(C=0.02, dual=False).fit((distances - mean) @ whiten, people)
    weights = whiten @ svm.coef_[0]
    model = DistanceSvm(prototypes, weights, float(svm.intercept_[0] - mean @ weights))
    graph = Graph(rows.shape[1])
    # The factor is in the weights, since with an `alpha` onnxruntime leaves its fast path for a single row.
    cross = graph("Gemm", "input", graph.packed(-2 * prototypes.T, np.float16), (prototypes**2).sum(axis=1))
    squares = graph("Add", cross, graph("ReduceSumSquare", "input", axes=[1]))
    margins = graph(
        "Add", graph("MatMul", graph("Sqrt", graph("Relu", squares)), weights), np.array(model.offset)
    )
    graph.save(out, {margins: (FLOAT, ["n"])}, kind="person")
    return model
