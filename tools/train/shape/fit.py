"""Fits the network. It saves as it goes, and goes on from there when it is run again."""

from collections.abc import Callable
from pathlib import Path

import torch

from tools.train.layers import Fitting
from tools.train.shape.net import Net, losses
from tools.train.shape.samples import Samples

BATCH, SAVE_STEPS, COOLING = 32, 500, 0.67


def fit(checkpoint: Path, files: Callable[[], list[Path]], steps: int) -> None:
    torch.manual_seed(0)
    fitting = Fitting(Net(), checkpoint, 0.02)
    while fitting.step < steps:
        samples = Samples(files(), fitting.step)
        for _ in range(min(SAVE_STEPS, steps - fitting.step)):
            inputs, answers = samples.batch(BATCH)
            fitting.learn(losses(fitting.run(inputs), torch.from_numpy(answers)), steps, COOLING)
        fitting.save()
