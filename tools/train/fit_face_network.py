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
from tools.train.shape.net import Layer

log = logging.getLogger(__name__)

PASSES, BATCH, RATE = 36, 128, 0.012
BANDS, DECADES, PANS = ("child", "young", "middle", "senior"), 8, 13


class Net(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        befores = [1, *(layer[0] for layer in LAYERS)]
        self.layers = nn.ModuleList(
            Layer(before, after, size, stride) for before, (after, size, stride, _) in zip(befores, LAYERS, strict=False)
        )
        self.layers[-1].steps = 1, 0, 1
        self.head = nn.Linear(FEATURES, 2 + len(BANDS) + DECADES + PANS)

    def forward(self, x: Tensor) -> tuple[Tensor, ...]:
        for layer in self.layers:
            x = layer(x)
        return self.head(functional.dropout(x.flatten(1), 0.15, self.training)).split([2, len(BANDS), DECADES, PANS], 1)

    def folded(self) -> Network:
        layers = []
        for layer in self.layers:
            gain = layer.norm.weight / (layer.norm.running_var + layer.norm.eps).sqrt()
            weights = (layer.matrix * gain[:, None]).view(layer.form).permute(0, 3, 1, 2)
            layers.append((weights.detach().numpy(), (layer.norm.bias - gain * layer.norm.running_mean).detach().numpy()))
        return Network(layers)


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
    face = levels(spoiled(face, rng, int(rng.uniform(20, 54))) if rng.random() < 0.35 else face).reshape(SIDE, SIDE)
    if rng.random() < 0.4:  # a hand, or hair
        top, left = rng.integers(SIDE - 8, size=2)
        face[top : top + rng.integers(6, 18), left : left + rng.integers(6, 18)] = rng.normal(0, 0.7)
    return face


def fit(examples: list[Example], checkpoint: Path) -> Net:
    torch.manual_seed(0)
    net, finder = Net(), FaceFinder(load_model("face_cascade", ModelSettings()))
    boxes, classes = [(framed(e, finder), e.face) for e in examples], np.array(list(map(classes_of, examples)))
    # Rare classes count for more, though not in full: the forest balances the rest.
    weights = [torch.tensor(np.bincount(c[c >= 0], minlength=n).clip(1) ** -0.5).float() for c, n in zip(classes.T, (2, 4, DECADES, PANS), strict=True)]
    matrices = [value for name, value in net.named_parameters() if name.endswith("matrix")]
    others = [value for name, value in net.named_parameters() if not name.endswith("matrix")]
    optimisers = torch.optim.Muon(matrices, weight_decay=0.1, ns_steps=4), torch.optim.AdamW(others, weight_decay=0)
    parts, done = {"net": net, "muon": optimisers[0], "adam": optimisers[1]}, 0
    if checkpoint.exists():
        done = (saved := torch.load(checkpoint))["done"]
        for name, part in parts.items():
            part.load_state_dict(saved[name])
    for number in range(done, PASSES):
        rng, total = np.random.default_rng(number), torch.zeros(4)
        batches = np.array_split(rng.permutation(len(examples)), len(examples) // BATCH)
        for at, rows in enumerate(batches):
            faces, wanted = np.array([view(examples[r], boxes[r][rng.random() < 0.3], rng) for r in rows]), classes[rows]
            faces[::2] = faces[::2, :, ::-1]
            wanted[::2, 3] = np.where(wanted[::2, 3] < 0, -1, PANS - 1 - wanted[::2, 3])
            with torch.autocast("cpu", torch.bfloat16):
                outs = net(torch.from_numpy(faces)[:, None].to(torch.bfloat16, memory_format=torch.channels_last))
            losses = torch.stack([
                functional.cross_entropy(out.float(), torch.from_numpy(c), w, ignore_index=-1, label_smoothing=0.02).nan_to_num()
                for out, c, w in zip(outs, wanted.T, weights, strict=True)
            ])
            (losses @ torch.tensor([1.5, 0.7, 0.5, 0.08])).backward()
            progress = (number + at / len(batches)) / PASSES
            for optimiser, share in zip(optimisers, (1, 0.3), strict=True):
                optimiser.param_groups[0]["lr"] = share * RATE * min(100 * progress + 0.01, 1.005 - progress)
                optimiser.step()
                optimiser.zero_grad()
            total += losses.detach() / len(batches)
        states = {name: part.state_dict() for name, part in parts.items()}
        torch.save(states | {"done": number + 1}, draft := checkpoint.with_suffix(".draft"))
        draft.rename(checkpoint)
        log.info("pass %d of %d: losses %s", number + 1, PASSES, total.numpy().round(3))
    return net.eval()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.train.fit_face_network", description=__doc__)
    parser.add_argument("sets", type=Path, nargs="+", help="folders or zips that hold a labels.csv")
    parser.add_argument("--out", type=Path, default=cache_folder() / "face_network.onnx")
    options = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    cv2.setNumThreads(0)
    options.out.parent.mkdir(parents=True, exist_ok=True)
    examples = [e for path in options.sets for e in read_examples(path) if e.training and not is_for_calibration(e)]
    fit(examples, options.out.with_suffix(".pt")).folded().save(options.out)


if __name__ == "__main__":
    main()
