"""Compiles the numeric kernels ahead of need. The installer runs this.

One that was left out would stall the daemon for seconds when it is first wanted.
"""

import numpy as np

from agent.compute.kernel import showing_progress
from agent.detect import classifier
from agent.face import cascade, descriptor
from agent.pipeline import Pipeline
from agent.scene.grid import DepthGrid
from agent.scene.offset import Offset
from agent.sim.scenarios import demo
from agent.sim.world import Film


@showing_progress()
def compile_kernels() -> None:
    """Those that a depth camera needs: by a short simulated scene, and then what it does not reach."""
    pipeline = Pipeline()
    for frame in Film(demo(0), fps=3, size=(212, 120)):
        pipeline.step(frame)
    grid = DepthGrid(frame.calibration.depth)
    grid.differs(frame, grid.reduce(frame))
    Offset().undo(grid.reduce(frame), grid.lens)
    grey = np.zeros((descriptor.SIDE, descriptor.SIDE), np.uint8)
    descriptor.describe(grey)
    classifier.describe(grey)
    cascade.normalised_windows(grey, 20, 20, 1.0)


if __name__ == "__main__":
    compile_kernels()
