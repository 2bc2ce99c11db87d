"""Runs the depth model on one picture, and says how sure each person that it finds is."""

import math

import numpy as np

from agent.compute.models import Model
from agent.compute.small_net import SmallNet
from agent.core.pose import Pinhole
from agent.detect import votes
from agent.detect.channels import CHANNELS, fill_channels
from agent.detect.outline import features_of

STRIDE = 16  # the model takes multiples of it


class ShapeFinder:
    def __init__(self, model: Model) -> None:
        self._model, self._judge = model, SmallNet(model.facts["judge"])
        self._room = np.zeros(0, np.float32)  # for the input, which would otherwise take fresh pages

    def find(
        self, depth: np.ndarray, changed: np.ndarray, lens: Pinhole, up: np.ndarray, height_m: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """As `describe`, and each person's log odds."""
        people, owners, features = self.describe(depth, changed, lens, up, height_m)
        return people, owners, features, self._judge(features)

    def describe(
        self, depth: np.ndarray, changed: np.ndarray, lens: Pinhole, up: np.ndarray, height_m: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `votes.group`, and each person's features. `height_m` is 0 where no floor is known."""
        up = np.ascontiguousarray(up, float)
        shape = 1, CHANNELS, *(-(-side // STRIDE) * STRIDE for side in depth.shape)
        if len(self._room) < math.prod(shape):
            self._room = np.zeros(math.prod(shape), np.float32)
        inputs = self._room[: math.prod(shape)].reshape(shape)
        inputs[..., len(depth) :, :] = inputs[..., depth.shape[1] :] = 0
        fill_channels(depth, changed, lens, up, height_m, inputs[0])
        people, owners = votes.group(self._model(inputs)[0][0], depth, changed, lens)
        return people, owners, features_of(people, owners, depth, changed, lens, up, height_m)
