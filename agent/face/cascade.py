"""Finds faces with a Viola-Jones cascade, and groups its boxes (Aalborg 6 and 10.2)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from agent.compute.arrays import U8_2D
from agent.compute.crop import crop
from agent.compute.kernel import kernel
from agent.compute.models import Model
from agent.core.body import Box

STRIDE = 2  # pixels of the window
SIZE_STEP = 1.12
COMMON_AREA = 0.4  # equation 10.2: boxes that share this much of the smaller one are one face
BATCH = 4096  # windows, which bounds the memory


@dataclass(frozen=True)
class FaceBox:
    box: Box
    strength: float  # the group's multiplicity, each box counting by how well it passed


class FaceFinder:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.window: tuple[int, int] = tuple(model.facts["window"])
        self.min_strength: float = model.facts["min_strength"]

    def in_picture(self, picture: np.ndarray, smallest: float = 0.0) -> list[FaceBox]:
        """Every face, at every size. The search runs a little over the edges, for tightly cropped faces."""
        height, width = picture.shape[:2]
        size, hits = max(smallest, float(self.window[0])), []
        while size < 1.15 * min(width, height):
            margin = 0.15 * size
            hits.append(
                self._scan(picture, (-margin, -margin, width + 2 * margin, height + 2 * margin), [size])
            )
            size *= SIZE_STEP
        return self._group(np.concatenate(hits)) if hits else []

    def in_region(self, picture: np.ndarray, region: Box, sizes: list[float]) -> list[FaceBox]:
        """The faces of about these widths that lie inside `region`, the strongest first.

        A face also passes at the sizes next to its own, so without a hit at the first the others are spared.
        """
        if not len(hits := self._scan(picture, region, sizes[:1])):
            return []
        return self._group(np.concatenate([hits, self._scan(picture, region, sizes[1:])]))

    def _scan(self, picture: np.ndarray, region: Box, sizes: Iterable[float]) -> np.ndarray:
        """Rows of left, top, width, height and score."""
        width, height = self.window
        hits, windows, boxes = [np.zeros((0, 5))], list[np.ndarray](), list[np.ndarray]()

        def run() -> None:
            kept, scores = self._model(np.concatenate(windows) if len(windows) > 1 else windows[0])
            hits.append(np.column_stack([np.concatenate(boxes)[kept], scores]))
            windows.clear()
            boxes.clear()

        for size in sizes:
            shape = round(region[2] * width / size), round(region[3] * width / size)
            if shape[0] < width or shape[1] < height:
                continue
            small, scale = crop(picture, region, shape), (region[2] / shape[0], region[3] / shape[1]) * 2
            band = STRIDE * max(1, BATCH * STRIDE // shape[0])
            for top in range(0, shape[1] - height + 1, band):
                pixels, places = normalised_windows(
                    small[top : top + band + height - 1], width, height, self._model.facts["min_contrast"]
                )
                windows.append(pixels)
                boxes.append((places + np.array([0, top, 0, 0])) * scale + (region[0], region[1], 0, 0))
                if sum(map(len, windows)) >= BATCH:
                    run()
        if windows:
            run()
        return np.concatenate(hits)

    def _group(self, hits: np.ndarray) -> list[FaceBox]:
        faces = []
        hits = hits[np.argsort(-hits[:, 4], kind="stable")]
        while len(hits):
            best, sizes = hits[0], hits[:, 2:4]
            shared = np.minimum(hits[:, :2] + sizes, best[:2] + best[2:4]) - np.maximum(hits[:, :2], best[:2])
            common = np.maximum(shared, 0).prod(axis=1)
            same = common > COMMON_AREA * np.minimum(sizes.prod(axis=1), best[2] * best[3])
            close = hits[common > 0.55 * np.maximum(sizes.prod(axis=1), best[2] * best[3])]
            if (strength := float(close[:, 4].sum())) >= self.min_strength:
                left, top, width, height = np.average(close[:, :4], axis=0, weights=close[:, 4] ** 2).tolist()
                faces.append(FaceBox((left, top, width, height), strength))
            hits = hits[~same]
        return sorted(faces, key=lambda face: -face.strength)


@kernel
def normalised_windows(
    grey: U8_2D, width: int, height: int, min_contrast: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each window that has contrast, as a row divided by its spread, and its box.

    As in OpenCV, the spread is the standard deviation times the area of the window less its border.
    """
    rows, columns = (grey.shape[0] - height) // STRIDE + 1, (grey.shape[1] - width) // STRIDE + 1
    windows, boxes = np.empty((rows * columns, width * height), np.float32), np.empty((rows * columns, 4))
    area, count = (width - 2) * (height - 2), 0
    for top in range(0, rows * STRIDE, STRIDE):
        for left in range(0, columns * STRIDE, STRIDE):
            total = squares = 0
            for y in range(top + 1, top + height - 1):
                for value in grey[y, left + 1 : left + width - 1]:
                    total += value
                    squares += value * value
            spread = np.sqrt(max(float(area * squares - total * total), 0.0))
            if spread <= min_contrast * area:
                continue
            gain = np.float32(1 / spread)
            for y in range(height):
                line, out = grey[top + y, left : left + width], windows[count, y * width : (y + 1) * width]
                for x in range(width):
                    out[x] = line[x] * gain
            boxes[count, 0], boxes[count, 1], boxes[count, 2], boxes[count, 3] = left, top, width, height
            count += 1
    return windows[:count], boxes[:count]
