"""Builds an ONNX graph, one operator after another."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

from agent.compute.models import FORMAT_VERSION

FLOAT, INT64 = TensorProto.FLOAT, TensorProto.INT64


class Graph:
    def __init__(self, width: int) -> None:
        self._input = helper.make_tensor_value_info("input", FLOAT, ["n", width])
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []

    def __call__(self, operator: str, *inputs: str | np.ndarray, **attributes: Any) -> str:
        """Adds an operator, and returns its output's name. Arrays become constants."""
        names = [value if isinstance(value, str) else self._constant(value) for value in inputs]
        output = f"{operator}{len(self._nodes)}"
        self._nodes.append(helper.make_node(operator, names, [output], **attributes))
        return output

    def packed(self, values: np.ndarray, kind: type) -> str:
        """Floats, stored in the file as a smaller type."""
        return self("Cast", values.astype(kind), to=FLOAT)

    def save(self, path: Path, outputs: dict[str, tuple[int, list[Any]]], **facts: Any) -> None:
        """`outputs` maps each name to its type and shape."""
        described = [helper.make_tensor_value_info(name, *form) for name, form in outputs.items()]
        graph = helper.make_graph(self._nodes, facts["kind"], [self._input], described, self._constants)
        model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
        helper.set_model_props(model, {"roomsight": json.dumps({"version": FORMAT_VERSION, **facts})})
        onnx.checker.check_model(model)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(model.SerializeToString())

    def _constant(self, value: np.ndarray) -> str:
        value = value.astype(np.float32) if value.dtype == np.float64 else value
        self._constants.append(numpy_helper.from_array(value, f"constant{len(self._constants)}"))
        return self._constants[-1].name
