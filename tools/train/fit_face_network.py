"""Fits the face network to age, gender and pan. It saves after each pass, and goes on from there."""

import argparse
import logging
import re
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from agent.compute.crop import grown
from agent.compute.models import load_model
from agent.face.cascade import FaceFinder
from agent.face.descriptor import MARGIN, SIDE, levels
from agent.settings.config import ModelSettings
from tools.data import cache_folder
from tools.train.face_attributes import framed, is_for_calibration, label_of
from tools.train.face_network import FEATURES, LAYERS, Network
from tools.train.labelled import Example, read_examples, spoiled, warped
from tools.train.layers import Fitting, Layer

PASSES, BATCH = 36, 128
BANDS, DECADES, PANS = ("child", "young", "middle", "senior"), 8, 13


class Net(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        befores = [1, *(layer[0] for layer in LAYERS)]
        pairs = zip(befores, LAYERS, strict=False)
        self.layers = nn.Sequential(*(Layer(before, *form[:3], padded=form[3] > 0) for before, form in pairs))
        self.head = nn.Linear(FEATURES, 2 + len(BANDS) + DECADES + PANS)

    def forward(self, x: Tensor) -> tuple[Tensor, ...]:
        features = functional.dropout(self.layers(x).flatten(1), 0.15, self.training)
        return self.head(features).split([2, len(BANDS), DECADES, PANS], 1)


def classes_of(example: Example) -> list[int]:
    """Gender, band, decade and pan; -1 where there is no label."""
    gender, band, pan = (label_of(example, name) for name in ("gender", "age", "pan"))
    years = re.search(r"\d+", example.labels.get("age", ""))
    return [
        ("female", "male").index(gender) if gender else -1,
        BANDS.index(band) if band else -1,
        min(int(years[0]) // 10, DECADES - 1) if years else -1,
        -1 if pan is None else pan // 15 + PANS // 2,
    ]


def view(example: Example, box: tuple[float, float, float, float], rng: np.random.Generator) -> np.ndarray:
    face = warped(example.grey, grown(box, MARGIN), SIDE, rng, 0.07, 7)
    face = levels(spoiled(face, rng, int(rng.uniform(20, 54))) if rng.random() < 0.35 else face).reshape(
        SIDE, SIDE
    )
    if rng.random() < 0.4:  # a hand, or hair
        top, left = rng.integers(SIDE - 8, size=2)
        face[top : top + rng.integers(6, 18), left : left + rng.integers(6, 18)] = rng.normal(0, 0.7)
    return face


def fit(examples: list[Example], checkpoint: Path) -> Network:
    torch.manual_seed(0)
    net, finder = Net(), FaceFinder(load_model("face_cascade", ModelSettings()))
    boxes, classes = (
        [(framed(e, finder), e.face) for e in examples],
        np.array(list(map(classes_of, examples))),
    )
    # Rare classes count for more, though not in full: the forest balances the rest.
    weights = [
        torch.tensor(np.bincount(c[c >= 0], minlength=n).clip(1) ** -0.5).float()
        for c, n in zip(classes.T, (2, 4, DECADES, PANS), strict=True)
    ]
    fitting, count = Fitting(net, checkpoint, 0.1), len(examples) // BATCH
    while fitting.step < PASSES * count:
        rng = np.random.default_rng(fitting.step // count)
        for rows in np.array_split(rng.permutation(len(examples)), count):
            faces, wanted = (
                np.array([view(examples[r], boxes[r][rng.random() < 0.3], rng) for r in rows]),
                classes[rows],
            )
            faces[::2] = faces[::2, :, ::-1]
            wanted[::2, 3] = np.where(wanted[::2, 3] < 0, -1, PANS - 1 - wanted[::2, 3])
            outs = fitting.run(faces[:, None])
            losses = torch.stack(
                [
                    functional.cross_entropy(
                        out.float(), torch.from_numpy(c), w, ignore_index=-1, label_smoothing=0.02
                    ).nan_to_num()
                    for out, c, w in zip(outs, wanted.T, weights, strict=True)
                ]
            )
            fitting.learn(losses * torch.tensor([1.5, 0.7, 0.5, 0.08]), PASSES * count, 1.0)
        fitting.save()
    return Network([layer.folded() for layer in net.layers])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.train.fit_face_network", description=__doc__)
    parser.add_argument("sets", type=Path, nargs="+", help="folders or zips that hold a labels.csv")
    parser.add_argument("--out", type=Path, default=cache_folder() / "face_network.onnx")
    options = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    cv2.setNumThreads(0)
    options.out.parent.mkdir(parents=True, exist_ok=True)
    examples = [
        e for path in options.sets for e in read_examples(path) if e.training and not is_for_calibration(e)
    ]
    fit(examples, options.out.with_suffix(".pt")).save(options.out)


if __name__ == "__main__":
    main()
