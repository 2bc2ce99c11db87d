"""Fits the network and exports it. It saves as it goes, and goes on from there when it is run again."""

import argparse
import logging
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from agent.compute.models import Model
from tools.data import cache_folder
from tools.train.eight_bits import quantised, save
from tools.train.layers import Fitting, Layer
from tools.train.walkers.windows import Windows

STEPS, BATCH, SAVE_STEPS = 7000, 128, 500


class Net(nn.Module):
    """No layer pads, so it gives the same on a window as on that window within a picture."""

    def __init__(self) -> None:
        super().__init__()
        forms = (1, 16, 3, 2), (16, 32, 3, 2), (32, 32, 3, 1), (32, 48, 3, 2), (48, 48, 3, 1)
        self.layers = nn.Sequential(*(Layer(*form, padded=False) for form in forms))
        self.head = nn.Sequential(
            nn.Conv2d(48, 64, (6, 2)), nn.BatchNorm2d(64), nn.ReLU(), nn.Conv2d(64, 4, 1)
        )

    def forward(self, x: Tensor) -> Tensor:
        return self.head(self.layers(x))


def losses(out: Tensor, answers: Tensor) -> Tensor:
    """Most windows without anyone are easy, so the hard ones count for more."""
    there = answers[:, 0]
    focus = (0.15 + (out[:, 0].detach().sigmoid() - there).abs()) * (2 - there)
    missed = ((out[:, 1:] - answers[:, 1:]).abs().sum(1) * there).mean()
    return torch.stack([functional.binary_cross_entropy_with_logits(out[:, 0], there, focus), 2 * missed])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.train.walkers", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    parser.add_argument("--out", type=Path, default=Path("models"), help="the folder for the model")
    options = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    cv2.setNumThreads(0)
    torch.manual_seed(0)
    fitting, windows = (
        Fitting(net := Net(), cache_folder() / "walkers.pt", 0.05),
        Windows(options.data, True, 0),
    )
    while fitting.step < STEPS:
        windows.rng = np.random.default_rng(fitting.step)
        for _ in range(SAVE_STEPS):
            inputs, answers = windows.batch(BATCH)
            fitting.learn(
                losses(fitting.run(inputs).flatten(1).float(), torch.from_numpy(answers)), STEPS, 1.0
            )
        fitting.save()
    path, (inputs, answers) = options.out / "walkers.onnx", Windows(options.data, False, 1).batch(6000)
    save(quantised(net, windows.batch(300)[0], cache_folder() / "walkers.onnx"), path, kind="walkers")
    model = Model(path)
    said, there = np.array([model(one[None])[0][0, 0, 0, 0] > 0 for one in inputs]), answers[:, 0] > 0
    logging.info(
        "unseen windows: %.1f%% found, %.2f%% false", 100 * said[there].mean(), 100 * said[~there].mean()
    )


if __name__ == "__main__":
    main()
