"""The tiny network whose features the face forest compares: its layers as arrays, and as a part of a graph."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import onnx
from onnx import numpy_helper

from agent.compute.models import Model
from agent.face.descriptor import SIDE
from tools.train.graph import FLOAT, Graph

# Channels, kernel, stride and padding. The last layer leaves one value a channel.
LAYERS = (
    (16, 3, 1, 1),
    (32, 3, 2, 1),
    (48, 3, 2, 1),
    (48, 3, 1, 1),
    (80, 3, 2, 1),
    (80, 3, 1, 1),
    (96, 3, 2, 1),
    (96, 3, 1, 0),
)
FEATURES = LAYERS[-1][0]


@dataclass(frozen=True)
class Network:
    layers: list[tuple[np.ndarray, np.ndarray]]  # weights and biases

    @classmethod
    def within(cls, path: Path) -> "Network":
        graph = onnx.load(path).graph
        arrays = {constant.name: numpy_helper.to_array(constant) for constant in graph.initializer}
        arrays |= {
            n.output[0]: arrays[n.input[0]]
            for n in graph.node
            if n.op_type == "Cast" and n.input[0] in arrays
        }
        return cls([(arrays[n.input[1]], arrays[n.input[2]]) for n in graph.node if n.op_type == "Conv"])

    def add_to(self, graph: Graph, pixels: str) -> str:
        x = graph("Reshape", pixels, np.array([-1, 1, SIDE, SIDE]))
        for (weights, biases), (_, _, stride, pad) in zip(self.layers, LAYERS, strict=True):
            packed = graph.packed(weights, np.float16)
            x = graph("Relu", graph("Conv", x, packed, biases, strides=[stride] * 2, pads=[pad] * 4))
        return graph("Flatten", x)

    def save(self, path: Path) -> None:
        graph = Graph(SIDE * SIDE)
        graph.save(path, {self.add_to(graph, "input"): (FLOAT, ["n", FEATURES])}, kind="face_network")

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        with tempfile.TemporaryDirectory() as folder:
            self.save(path := Path(folder, "network.onnx"))
            model = Model(path)
        return np.concatenate([model(pixels[at : at + 64])[0] for at in range(0, len(pixels), 64)])
