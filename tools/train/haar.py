"""A cascade of Haar-feature trees: its plain form, its ONNX form, and OpenCV's files."""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from agent.errors import InputError
from tools.train.graph import FLOAT, INT64, Graph

Rectangle = tuple[int, int, int, int, float]  # left, top, width, height and weight


@dataclass(frozen=True)
class Node:
    """A window goes to `below` if its feature is under the threshold. A float is a leaf's score."""

    rectangles: tuple[Rectangle, ...]
    threshold: float
    below: "Node | float"
    above: "Node | float"


@dataclass(frozen=True)
class Stage:
    trees: list[Node]
    threshold: float


@dataclass
class Cascade:
    window: tuple[int, int]
    stages: list[Stage]
    chained: bool  # whether a stage goes on from the score of the one before
    min_contrast: float  # grey levels
    min_strength: float

    def passes(self, window: np.ndarray) -> bool:
        """The plain reference, for one normalised window."""
        window, score = window.reshape(self.window[::-1]), 0.0
        for stage in self.stages:
            score *= self.chained
            for tree in stage.trees:
                node: Node | float = tree
                while isinstance(node, Node):
                    value = sum(
                        weight * window[y : y + h, x : x + w].sum() for x, y, w, h, weight in node.rectangles
                    )
                    node = node.below if value < node.threshold else node.above
                score += node
            if score < stage.threshold:
                return False
        return True


def mask(rectangles: tuple[Rectangle, ...], window: tuple[int, int]) -> np.ndarray:
    """The feature as weights on a window's pixels."""
    weights = np.zeros(window[::-1], np.float32)
    for x, y, w, h, weight in rectangles:
        weights[y : y + h, x : x + w] += weight
    return weights.ravel()


def export(cascade: Cascade, path: Path) -> None:
    """Each stage ends by dropping the windows that failed it, so later stages never see them.

    The outputs are the indices of the windows that passed, and a positive score for each.
    """
    graph = Graph(cascade.window[0] * cascade.window[1])
    count = graph("Gather", graph("Shape", "input"), np.array(0))
    windows, kept, scores = "input", graph("Range", np.array(0), count, np.array(1)), ""
    for stage in cascade.stages:
        nodes: list[Node] = []
        leaves = [leaf for tree in stage.trees for leaf in _leaves(tree, nodes, {})]
        turns = np.zeros((len(nodes), len(leaves)))
        for at, (_, way) in enumerate(leaves):
            turns[list(way), at] = list(way.values())
        masks = np.column_stack([mask(node.rectangles, cascade.window) for node in nodes])
        weights = graph.packed(masks, np.int8) if np.array_equal(masks, masks.astype(np.int8)) else masks
        below = graph("Less", graph("MatMul", windows, weights), np.array([node.threshold for node in nodes]))
        # A leaf is reached when every turn on the way to it was taken.
        taken = graph("MatMul", graph("Cast", below, to=FLOAT), graph.packed(turns, np.int8))
        reached = graph("Cast", graph("Greater", taken, (turns > 0).sum(axis=0) - 0.5), to=FLOAT)
        gained = graph("MatMul", reached, np.array([[score] for score, _ in leaves]))
        scores = graph("Add", scores, gained) if scores and cascade.chained else gained
        passed = graph("Reshape", graph("GreaterOrEqual", scores, np.array(stage.threshold)), np.array([-1]))
        windows, kept, scores = (
            graph("Compress", values, passed, axis=0) for values in (windows, kept, scores)
        )
    # An OpenCV cascade's boxes count one each, as its minNeighbors counts them.
    margins = graph(
        "Mul", graph("Sub", scores, np.array(cascade.stages[-1].threshold)), np.array(float(cascade.chained))
    )
    strengths = graph("Reshape", graph("Add", margins, np.array(1.0)), np.array([-1]))
    facts = {
        "window": cascade.window,
        "min_contrast": cascade.min_contrast,
        "min_strength": cascade.min_strength,
    }
    graph.save(path, {kept: (INT64, ["k"]), strengths: (FLOAT, ["k"])}, kind="face_cascade", **facts)


def _leaves(node: Node | float, nodes: list[Node], way: dict[int, int]) -> list[tuple[float, dict[int, int]]]:
    if not isinstance(node, Node):
        return [(node, way)]
    at = len(nodes)
    nodes.append(node)
    return _leaves(node.below, nodes, way | {at: 1}) + _leaves(node.above, nodes, way | {at: -1})


def read_opencv(path: Path) -> Cascade:
    """Either of the two XML layouts that OpenCV has used."""
    try:
        root = ElementTree.parse(path).getroot()[0]
        if (root.findtext("featureType") or "HAAR").strip() != "HAAR":
            raise InputError(f"{path} is not a Haar cascade, and only those can be converted")
        if any(tilted.text and tilted.text.strip() != "0" for tilted in root.iter("tilted")):
            raise InputError(f"{path} has tilted features, and only upright ones can be converted")
        size = root.findtext("size") or f"{root.findtext('width')} {root.findtext('height')}"
        features = root.findall("features/_")
        stages = [
            Stage(
                [
                    _tree(tree, features)
                    for tree in stage.findall("weakClassifiers/_") or stage.findall("trees/_")
                ],
                float(stage.findtext("stageThreshold") or stage.findtext("stage_threshold") or "") - 1e-5,
            )
            for stage in root.findall("stages/_")
        ]
        width, height = map(int, size.split())
    except (OSError, ElementTree.ParseError, ValueError, IndexError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} is not an OpenCV cascade file: {error}") from None
    return Cascade((width, height), stages, chained=False, min_contrast=10.0, min_strength=2.0)


def _tree(tree: ElementTree.Element, features: list[ElementTree.Element], at: int = 0) -> Node:
    if features:
        fields = (tree.findtext("internalNodes") or "").split()[4 * at : 4 * at + 4]
        scores = [float(score) for score in (tree.findtext("leafValues") or "").split()]
        feature, threshold = features[int(fields[2])], float(fields[3])
        sides = [
            _tree(tree, features, child) if child > 0 else scores[-child] for child in map(int, fields[:2])
        ]
    else:
        feature, threshold = tree[at].findall("feature")[0], float(tree[at].findtext("threshold") or "")
        sides = [
            _tree(tree, [], int(child))
            if (child := tree[at].findtext(f"{side}_node"))
            else float(tree[at].findtext(f"{side}_val") or "")
            for side in ("left", "right")
        ]
    rows = [(rectangle.text or "").split() for rectangle in feature.findall("rects/_")]
    return Node(
        tuple((int(x), int(y), int(w), int(h), float(weight)) for x, y, w, h, weight in rows),
        threshold,
        *sides,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description="Convert an OpenCV Haar cascade to Roomsight's face_cascade.onnx."
    )
    parser.add_argument("xml", type=Path)
    parser.add_argument("onnx", type=Path)
    options = parser.parse_args()
    try:
        export(read_opencv(options.xml), options.onnx)
    except InputError as problem:
        print(problem, file=sys.stderr)
        sys.exit(2)
