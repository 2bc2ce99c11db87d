import numpy as np
import onnxruntime
from onnx import TensorProto, helper, numpy_helper

from tools.train.fold import fold_norms


def a_layer(rng):
    values = {
        "in_scale": np.float32(0.02),
        "zero": np.uint8(0),
        "weights": rng.integers(-64, 65, (6, 4, 3, 3), np.int8),
        "weight_scale": rng.uniform(0.002, 0.004, 6).astype(np.float32),
        "weight_zero": np.zeros(6, np.int8),
        "conv_scale": np.float32(0.06),
        "middle": np.uint8(128),
        "gamma": np.float32([1, -1, 0.5, -0.3, 1.2, 0.8]),
        "beta": rng.normal(1, 0.5, 6).astype(np.float32),
        "mean": rng.normal(0, 1, 6).astype(np.float32),
        "variance": rng.uniform(1, 4, 6).astype(np.float32),
        "out_scale": np.float32(0.05),
    }
    of_conv = ["input", "in_scale", "zero", "weights", "weight_scale", "weight_zero", "conv_scale", "middle"]
    nodes = [
        helper.make_node("QLinearConv", of_conv, ["a"]),
        helper.make_node("DequantizeLinear", ["a", "conv_scale", "middle"], ["b"]),
        helper.make_node(
            "BatchNormalization", ["b", "gamma", "beta", "mean", "variance"], ["c"], epsilon=1e-5
        ),
        helper.make_node("Relu", ["c"], ["d"]),
        helper.make_node("QuantizeLinear", ["d", "out_scale", "zero"], ["output"]),
    ]
    ends = [[helper.make_tensor_value_info(name, TensorProto.UINT8, None)] for name in ("input", "output")]
    tensors = [numpy_helper.from_array(np.asarray(value), name) for name, value in values.items()]
    graph = helper.make_graph(nodes, "layer", *ends, tensors)
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)


def test_a_folded_layer_is_one_convolution_that_says_the_same():
    model, picture = a_layer(rng := np.random.default_rng(0)), rng.integers(0, 200, (1, 4, 12, 12), np.uint8)

    def said():
        return onnxruntime.InferenceSession(model.SerializeToString()).run(None, {"input": picture})[0]

    before = said()
    fold_norms(model.graph)
    assert [node.op_type for node in model.graph.node] == ["QLinearConv"]
    assert before.std() > 10 and np.abs(said().astype(int) - before).max() <= 1
