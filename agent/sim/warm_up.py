"""Compiles the numeric kernels ahead of need, by running a short simulated scene. The installer runs this."""

import numpy as np

from agent.detect import classifier
from agent.detect.silhouettes import fit_boxes
from agent.face import cascade, descriptor
from agent.pipeline import Pipeline
from agent.sim.scenarios import demo
from agent.sim.world import Film


def compile_kernels() -> None:
    """Those that a depth camera needs."""
    pipeline = Pipeline()
    for frame in Film(demo(0), fps=3, size=(212, 120)):
        pipeline.step(frame)
    grey = np.zeros((descriptor.SIDE, descriptor.SIDE), np.uint8)
    descriptor.describe(grey)
    classifier.describe(grey)
    cascade.normalised_windows(grey, 20, 20, 1.0)


if __name__ == "__main__":
    compile_kernels()
    fit_boxes(np.zeros((20, 20), np.uint8), 0.0, 15.0)
