"""Multi-objective random forests (Di Fina 5.2): pair comparisons, chosen by the locally weighted gain."""

from dataclasses import dataclass

import numpy as np

from agent.compute.kernel import jitted
from tools.train.graph import FLOAT, INT64, Graph

DEPTH = 15
MIN_SPLIT = 40  # examples
CANDIDATES = 120
SCORED = 1500  # examples at most, to judge a node's candidates by
PRIOR = 6.0  # examples' worth of its parent's distribution that a node starts from


@dataclass(frozen=True)
class Forest:
    """The nodes of all trees in one table. A leaf is its own child, so every walk can take DEPTH steps."""

    roots: np.ndarray
    pairs: np.ndarray  # the two features that a node compares
    children: np.ndarray  # where to go if the first is not greater, and if it is
    distributions: np.ndarray  # each label's classes side by side

    def leaves(self, features: np.ndarray) -> np.ndarray:
        nodes, rows = np.tile(self.roots, (len(features), 1)), np.arange(len(features))[:, None]
        for _ in range(DEPTH):
            greater = features[rows, self.pairs[nodes, 0]] > features[rows, self.pairs[nodes, 1]]
            nodes = self.children[nodes, greater.astype(int)]
        return nodes

    def predict(self, features: np.ndarray) -> np.ndarray:
        """Equation 5.18; the plain reference."""
        return self.distributions[self.leaves(features)].mean(axis=1)

    def add_to(self, graph: Graph, features: str) -> dict[str, tuple[int, list[object]]]:
        count = graph("Gather", graph("Shape", features), np.array([0]))
        nodes = graph("Expand", self.roots[None], graph("Concat", count, np.array([1]), axis=0))
        first, second = (graph("Identity", self.pairs[:, side].astype(np.int32)) for side in range(2))
        children = graph("Identity", self.children.ravel().astype(np.int32))
        for _ in range(DEPTH):
            values = [
                graph("GatherElements", features, graph("Gather", side, nodes), axis=1)
                for side in (first, second)
            ]
            slot = graph(
                "Add", graph("Add", nodes, nodes), graph("Cast", graph("Greater", *values), to=INT64)
            )
            nodes = graph("Cast", graph("Gather", children, slot), to=INT64)
        votes = graph(
            "Cast", graph("Gather", np.round(255 * self.distributions).astype(np.uint8), nodes), to=FLOAT
        )
        mean = graph("Div", graph("ReduceMean", votes, axes=[1], keepdims=0), np.array(255.0))
        return {mean: (FLOAT, ["n", self.distributions.shape[1]])}


def grow_forest(
    features: np.ndarray,
    classes: np.ndarray,
    starts: np.ndarray,
    pairs: np.ndarray,
    bags: list[np.ndarray],
    seed: int,
) -> Forest:
    """`classes` has a column for each label: an index into all labels' classes side by side, or -1 for none.

    `starts` says where each label's classes begin, and ends with their number. `pairs` are the comparisons
    to draw from. Each tree learns from one of the `bags` of rows.
    """
    counts = np.bincount(classes[classes >= 0], minlength=starts[-1])
    balance = np.concatenate([part.mean() / np.maximum(part, 1) for part in np.split(counts, starts[1:-1])])
    trees = [
        _grow(features, classes, starts, balance, pairs, rows.copy(), seed + at)
        for at, rows in enumerate(bags)
    ]
    roots = np.cumsum([0] + [len(tree[0]) for tree in trees[:-1]])
    children = np.concatenate([tree[1] + root for tree, root in zip(trees, roots, strict=True)])
    return Forest(
        roots,
        np.concatenate([tree[0] for tree in trees]),
        children,
        np.concatenate([tree[2] for tree in trees]),
    )


@jitted
def _grow(
    features: np.ndarray,
    classes: np.ndarray,
    starts: np.ndarray,
    balance: np.ndarray,
    pairs: np.ndarray,
    rows: np.ndarray,
    seed: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    np.random.seed(seed)
    np.random.shuffle(rows)
    most, labels = 2 * len(rows) + 1, len(starts) - 1
    chosen, children = np.zeros((most, 2), np.int64), np.zeros((most, 2), np.int64)
    distributions, root_entropy = np.zeros((most, starts[-1]), np.float32), np.zeros(labels)
    stack, used = [(0, 0, 0, len(rows), 0)], 1
    while stack:
        node, parent, begin, end, depth = stack.pop()
        counts = np.zeros(starts[-1])
        for row in rows[begin:end]:
            for kind in classes[row]:
                if kind >= 0:
                    counts[kind] += balance[kind]
        weights = np.zeros(labels)
        for label in range(labels):
            # A label that few examples here carry keeps the parent's answer. So does one that none carries.
            part = slice(starts[label], starts[label + 1])
            blended = counts[part] + PRIOR * distributions[parent, part] + 1e-9
            distributions[node, part] = blended / blended.sum()
            if node == 0:
                root_entropy[label] = _entropy(counts[part])
            if counts[part].sum() >= MIN_SPLIT / 2:
                weights[label] = _entropy(counts[part]) / max(root_entropy[label], 1e-9)
        children[node] = node
        if depth == DEPTH or end - begin < MIN_SPLIT or weights.max() < 0.05:
            continue
        tried = pairs[np.random.randint(0, len(pairs), CANDIDATES)]
        chosen[node] = tried[
            _best_pair(
                features, classes, starts, balance, tried, rows[begin : min(end, begin + SCORED)], weights
            )
        ]
        members = rows[begin:end].copy()
        greater = np.array(
            [features[row, chosen[node, 0]] > features[row, chosen[node, 1]] for row in members]
        )
        middle = end - greater.sum()
        if begin < middle < end:
            rows[begin:middle], rows[middle:end] = members[~greater], members[greater]
            children[node] = used, used + 1
            stack.append((used, node, begin, middle, depth + 1))
            stack.append((used + 1, node, middle, end, depth + 1))
            used += 2
    return chosen[:used].copy(), children[:used].copy(), distributions[:used].copy()


@jitted
def _best_pair(
    features: np.ndarray,
    classes: np.ndarray,
    starts: np.ndarray,
    balance: np.ndarray,
    tried: np.ndarray,
    rows: np.ndarray,
    weights: np.ndarray,
) -> int:
    """Equation 5.17. Each label's gain is over the examples that carry it, so telling data sets apart gains nothing."""
    sides = np.zeros((len(tried), 2, starts[-1]))
    for row in rows:
        for at in range(len(tried)):
            side = int(features[row, tried[at, 0]] > features[row, tried[at, 1]])
            for kind in classes[row]:
                if kind >= 0:
                    sides[at, side, kind] += balance[kind]
    best, choice = -np.inf, 0
    for label in np.flatnonzero(weights):
        part = slice(starts[label], starts[label + 1])
        whole = sides[0, 0, part] + sides[0, 1, part]
        before, total = _entropy(whole), whole.sum()
        for at in range(len(tried) if total else 0):
            left, right = sides[at, 0, part], sides[at, 1, part]
            # Among few examples of many classes, any split seems to gain this much (Miller and Madow).
            chance = (np.count_nonzero(whole) - 1) / (2 * total)
            gain = before - (left.sum() * _entropy(left) + right.sum() * _entropy(right)) / total - chance
            if weights[label] * gain > best:
                best, choice = weights[label] * gain, at
    return choice


@jitted
def _entropy(counts: np.ndarray) -> float:
    total, entropy = counts.sum(), 0.0
    for count in counts:
        if count > 0:
            entropy -= count / total * np.log(count / total)
    return entropy
