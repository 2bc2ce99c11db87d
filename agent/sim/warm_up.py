"""Compiles the numeric kernels ahead of need, by running a short simulated scene."""

from agent.pipeline import Pipeline
from agent.sim.scenarios import demo
from agent.sim.world import Film


def compile_kernels() -> None:
    pipeline = Pipeline()
    for frame in Film(demo(0), fps=3, size=(212, 120)):
        pipeline.step(frame)
