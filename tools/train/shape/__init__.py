"""Trains the depth model: renders pictures, fits the network, calibrates it and exports it."""
