"""Folds batch normalisation into the 8-bit convolution before it.

Left apart, each layer goes to floats and back, which takes nearly as long as the convolutions.
"""

import numpy as np
import onnx
from onnx import numpy_helper

LAYER = ["QLinearConv", "DequantizeLinear", "BatchNormalization", "Relu", "QuantizeLinear"]


def fold_norms(graph: onnx.GraphProto) -> None:
    values = {tensor.name: numpy_helper.to_array(tensor) for tensor in graph.initializer}
    reader = {node.input[0]: node for node in graph.node if node.input}
    for conv in list(graph.node):
        layer = [conv]
        while len(layer) < len(LAYER) and layer[-1].output[0] in reader:
            layer.append(reader[layer[-1].output[0]])
        if [node.op_type for node in layer] == LAYER:
            _fold(layer, values)
            for node in layer[1:]:
                graph.node.remove(node)
    used = {name for node in graph.node for name in node.input}
    del graph.initializer[:], graph.value_info[:]
    graph.initializer.extend(numpy_helper.from_array(values[name], name) for name in values if name in used)


def _fold(layer: list[onnx.NodeProto], values: dict[str, np.ndarray]) -> None:
    conv, _, norm, _, result = layer
    _, in_scale, _, weights, weight_scale, weight_zero, *_ = conv.input
    # An output whose zero is at 0 cannot be negative, which does the Relu's work.
    assert len(conv.input) == 8 and not values[weight_zero].any() and values[result.input[2]] == 0
    gamma, beta, mean, variance = (values[name] for name in norm.input[1:])
    gain = gamma / np.sqrt(variance + onnx.helper.get_node_attr_value(norm, "epsilon"))
    values[weights] = values[weights] * np.sign(gain).astype(np.int8)[:, None, None, None]
    values[weight_scale] = values[weight_scale] * np.abs(gain)
    bias = np.rint((beta - gain * mean) / (values[in_scale] * values[weight_scale]))
    assert np.abs(bias).max() < 2**30
    values[f"{weights}_bias"] = bias.astype(np.int32)
    conv.input[6:] = [*result.input[1:], f"{weights}_bias"]
    conv.output[0] = result.output[0]
