"""Draws a model's worst errors, so that the next round of training can have more of their kinds."""

from pathlib import Path

import cv2
import numpy as np

from agent.compute.models import Model
from agent.core.shape import POSTURES
from agent.detect.shapes import ShapeFinder
from tools.care.pictures import sheet
from tools.stage.sets import HEIGHT, WIDTH
from tools.train.shape.samples import Sample, Samples

SAMPLES, SHOWN, ACROSS = 2500, 30, 6
PLAIN_M2 = 0.2  # of someone who is missed
ZOOM = 2
Error = tuple[float, str, Sample, np.ndarray]  # how bad it is, what it is, and its pixels


def draw_errors(pictures: list[Path], model: Path, folder: Path) -> None:
    """Writes false.png and missed.png."""
    finder, samples = ShapeFinder(Model(model, busy=True)), Samples(pictures, 2, (HEIGHT, WIDTH))
    false, missed = list[Error](), list[Error]()
    for _ in range(SAMPLES):
        s = samples.draw()
        _, owners, _, log_odds = finder.find(s.depth, s.changed, s.lens, s.up, s.height_m)
        for at in np.flatnonzero(log_odds > 0):
            if np.mean(s.owners[owners == at] >= 0) < 0.2:
                false.append((log_odds[at], f"{log_odds[at]:.1f}", s, owners == at))
        for who in np.unique(s.owners[s.owners >= 0]):
            pixels = s.owners == who
            area_m2 = np.sum(s.depth[pixels] ** 2) / s.lens[0] ** 2
            if area_m2 > PLAIN_M2 and np.append(log_odds, -9)[owners[pixels]].max() < 0:
                missed.append((area_m2, POSTURES[int(s.facts[who, 0])], s, pixels))
    for name, errors in (("false", false), ("missed", missed)):
        worst = sorted(errors, key=lambda error: -error[0])[:SHOWN]
        cv2.imwrite(str(folder / f"{name}.png"), sheet([_tile(*error[1:]) for error in worst], ACROSS))
        print(f"{len(errors)} {name} in {SAMPLES} pictures; the worst are in {folder / name}.png")


def _tile(text: str, sample: Sample, pixels: np.ndarray) -> np.ndarray:
    """Colours go by depth around the error's own. Dots mark what has changed."""
    levels = np.clip(128 - 85 * (sample.depth - np.median(sample.depth[pixels])), 0, 255).astype(np.uint8)
    picture = cv2.applyColorMap(levels, cv2.COLORMAP_TURBO) * (sample.depth > 0)[..., None]
    picture, mask = (
        cv2.resize(one.astype(np.uint8), None, fx=ZOOM, fy=ZOOM, interpolation=cv2.INTER_NEAREST)
        for one in (picture, pixels)
    )
    picture[::ZOOM, ::ZOOM][sample.changed > 0] = 0
    picture[cv2.dilate(mask, None) != mask] = 255, 0, 255
    cv2.putText(picture, text, (4, 16), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (255, 255, 255), 1)
    return picture
