"""What the stages compute with: numba kernels, ONNX sessions and picture features."""
