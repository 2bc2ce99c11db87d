"""Trains the shipped models, and exports them to ONNX."""
