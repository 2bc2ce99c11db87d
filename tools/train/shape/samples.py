"""Turns clean pictures into what the product would give the model, and into the answers wanted."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from agent.compute.kernel import jitted
from agent.core.frame import Intrinsics
from agent.core.pose import Pinhole
from agent.core.shape import CELL, OUTPUTS
from agent.detect.channels import CHANNELS, fill_channels
from agent.sim.sensor import Sensor
from tools.stage.sensors import Sensors
from tools.stage.sets import HEIGHT, MAX_PEOPLE, WIDTH
from tools.train.shape.pictures import FLOOR, MATCHED_EVERY, PARTS

WINDOW = 96, 128
NO_FLOOR, NO_BACKGROUND = 0.12, 0.35
# Shares of the pictures. The rest get the flaws of `Sensors`, a part of which are a stereo camera's too.
MATCHED, SIMPLY_SPOILED = 0.38, 0.1
LEAST_M2, LEAST_PIXELS = 0.035, 14  # less of someone is neither asked for nor held against the model
# From well below the margins that the background takes, to well above. Noise is in inverse depth.
LEAST_MARGIN_M, LEAST_NOISE, MARGIN_SIGMAS = 0.04, 0.0014, (1.5, 4.2)
USUAL_PIXELS = 600  # a smaller person's pixels each count for more
# Beside the outputs' own places, the answers hold a weight for each pixel and one for the cell.
PIXEL_WEIGHTS, CELL_WEIGHT = slice(OUTPUTS, OUTPUTS + CELL * CELL), OUTPUTS + CELL * CELL


@dataclass(frozen=True, eq=False)
class Sample:
    depth: np.ndarray
    changed: np.ndarray
    owners: np.ndarray  # each pixel's person, or -1
    lens: Pinhole
    up: np.ndarray
    height_m: float
    points: np.ndarray
    facts: np.ndarray


class Samples:
    def __init__(self, files: list[Path], seed: int | list[int], window: tuple[int, int] = WINDOW) -> None:
        self._files = [np.asarray(np.load(path, mmap_mode="r")) for path in files]
        self._rng, self._window = np.random.default_rng(seed), window
        self._sensors = Sensors(self._rng)
        self._own_sensors = [Sensor(Intrinsics(*window[::-1], 115, 115, 0, 0), self._rng) for _ in range(20)]

    def batch(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = self._window
        inputs = np.empty((count, CHANNELS, rows, columns), np.float32)
        answers = np.zeros((count, rows // CELL, columns // CELL, CELL_WEIGHT + 1), np.float32)
        for at in range(count):
            s = self.draw()
            fill_channels(s.depth, s.changed, s.lens, s.up, s.height_m, inputs[at])
            _answer(s.depth, s.owners, s.lens, s.points, s.facts, answers[at])
        return inputs, answers

    def draw(self) -> Sample:
        rng, (rows, columns) = self._rng, self._window
        pictures = self._files[rng.integers(len(self._files))]
        sensor, way = rng.random(), 1 if rng.random() < 0.5 else -1
        if sensor < MATCHED:
            pictures = pictures[::MATCHED_EVERY]
        picture = pictures[rng.integers(len(pictures))]
        top, left = rng.integers(HEIGHT - rows + 1), rng.integers(WIDTH - columns + 1)

        def cut(name: str) -> np.ndarray:
            return np.ascontiguousarray(picture[name][top : top + rows, left : left + columns][:, ::way])

        fx, fy, cx, cy = picture["lens"].tolist()
        lens = fx, fy, cx - left if way > 0 else columns - 1 - cx + left, cy - top
        if sensor < MATCHED:
            depth, sources = cut("stereo") * np.float32(0.001), cut("stereo_from")
            clean, marks, gap = (picture[name].take(sources) for name in ("depth", "marks", "gap"))
        else:
            clean, marks, gap = cut("depth"), cut("marks"), cut("gap")
            spoil = self._spoil_simply if sensor > 1 - SIMPLY_SPOILED else self._spoil
            depth, sources = spoil(clean * np.float32(0.001), marks, fx)
            clean, marks, gap = clean.take(sources), marks.take(sources), gap.take(sources)
        for side in range(4):  # dead strips, and the padding that the product adds
            if rng.random() < 0.25:
                np.rot90(depth, side)[: rng.integers(1, 12)] = 0
        error = rng.normal(0, (0.014, 0.014, 0.014, 0.025)) * (0.3, 1, 1, 2.5)[rng.integers(4)]
        floor = picture["floor"] * (way, 1, 1, 1) + error
        owners = np.where((marks > 0) & (marks < FLOOR) & (depth > 0), (marks - 1) // PARTS, 255).view(
            np.int8
        )
        changed = self._changed(depth, clean * np.float32(0.001), marks, gap * np.float32(0.01))
        height_m = float(floor[3]) * (rng.random() > NO_FLOOR)
        return Sample(
            depth,
            changed,
            owners,
            lens,
            floor[:3],
            height_m,
            picture["points"] * (way, 1, 1),
            picture["facts"].copy(),
        )

    def _spoil_simply(
        self, clean: np.ndarray, marks: np.ndarray, _focal: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """As the demo's camera does."""
        rng, truth = self._rng, np.where(clean > 0, clean, np.float32(99))
        depth = self._own_sensors[rng.integers(len(self._own_sensors))].depth(truth, truth * (marks >= FLOOR))
        averaged = clean + (depth * np.float32(0.001) - clean) * np.float32(min(rng.uniform(0.2, 1.1), 1))
        return averaged * (depth > 0), np.arange(clean.size).reshape(clean.shape)

    def _spoil(self, clean: np.ndarray, marks: np.ndarray, focal: float) -> tuple[np.ndarray, np.ndarray]:
        rng = self._rng
        chances = np.full(256, rng.uniform(0, 0.2))
        chances[1:FLOOR], chances[FLOOR] = np.tile((0.35, 0.12, 0.18, 0), MAX_PEOPLE), 0.3
        risks = (rng.random(256) < chances) * rng.uniform(1, 5, 256)
        risks[1:FLOOR] *= np.tile((1.2, 0.65, 0.8, 1), MAX_PEOPLE)
        return self._sensors.spoil(clean, marks, risks, marks != FLOOR, focal)

    def _changed(
        self, depth: np.ndarray, clean: np.ndarray, marks: np.ndarray, gap: np.ndarray
    ) -> np.ndarray:
        """A background that is often missing, and always flawed. Its margin goes by the picture's own noise."""
        rng, shape = self._rng, depth.shape
        if rng.random() < NO_BACKGROUND:
            return np.zeros(shape, np.uint8)
        nearer, squared = (clean - depth) * (clean > 0), depth * depth
        errors = (np.abs(nearer) / np.maximum(squared, 1e-3))[::5, ::5][depth[::5, ::5] > 0]
        noise = max(1.5 * float(np.median(errors)) if len(errors) else 0, LEAST_NOISE)
        margin = LEAST_MARGIN_M + np.float32(noise * rng.uniform(*MARGIN_SIGMAS)) * squared
        changed = (
            gap + np.float32(rng.uniform(0.3, 1)) * nearer + 0.015 * self._sensors.noise(shape, 0, 2) > margin
        )
        if rng.random() < 0.15:  # a piece of the room has been moved
            row, column = rng.integers(shape[0]), rng.integers(shape[1])
            reach, piece = rng.uniform(0.2, 0.7), np.zeros(shape, np.uint8)
            axes = (
                (rng.uniform(0.7, 1.6, 2) * reach * 130 / max(depth[row, column], 0.5)).astype(int).tolist()
            )
            cv2.ellipse(piece, (int(column), int(row)), axes, 0, 0, 360, 1, -1)
            changed |= (
                (piece > 0)
                & (marks == marks[row, column])
                & (np.abs(depth - depth[row, column]) < reach)
                & (marks > FLOOR)
            )
        if rng.random() < 0.15:  # and some of it has been learned already
            changed &= self._sensors.noise(shape, 2, 4) > rng.uniform(-1.5, 0.5)
        edges = cv2.dilate(depth, None) - cv2.erode(depth, None) > 0.1 * depth
        return (changed | (self._sensors.noise(shape, 0, 2) + edges > rng.uniform(2.3, 5))).view(np.uint8)


@jitted
def _answer(
    depth: np.ndarray,
    owners: np.ndarray,
    lens: Pinhole,
    points: np.ndarray,
    facts: np.ndarray,
    out: np.ndarray,
) -> None:
    fx, fy, cx, cy = lens
    pixels, areas, weights = np.zeros(MAX_PEOPLE), np.zeros(MAX_PEOPLE), np.zeros(MAX_PEOPLE + 1)
    for row, column in np.ndindex(depth.shape):
        if owners[row, column] >= 0:
            pixels[owners[row, column]] += 1
            areas[owners[row, column]] += depth[row, column] ** 2 / (fx * fy)
    for who in range(MAX_PEOPLE):
        if pixels[who] >= LEAST_PIXELS and areas[who] >= LEAST_M2:
            weights[who] = min(max(np.sqrt(USUAL_PIXELS / pixels[who]), 0.5), 3) * min(
                areas[who] / (4 * LEAST_M2), 1
            )
    weights[-1] = 1
    sums = np.zeros((MAX_PEOPLE, 4))
    for y, x in np.ndindex(out.shape[0], out.shape[1]):
        who = -1
        for at in range(CELL * CELL):
            row, column = CELL * y + at // CELL, CELL * x + at % CELL
            owner, z = int(owners[row, column]), depth[row, column]
            out[y, x, at], out[y, x, OUTPUTS + at] = owner >= 0, weights[owner] * (z > 0)
            if owner >= 0:
                if who < 0:
                    sums[:] = 0
                for part, value in enumerate((1.0, float(column), float(row), np.float64(z))):
                    sums[owner, part] += value
                who = owner if who < 0 or sums[owner, 0] > sums[who, 0] else who
        if who >= 0:
            count = sums[who, 0]
            for point in range(3):
                px, py, pz = points[who, point]
                z = sums[who, 3] / count
                out[y, x, 16 + 3 * point] = px - pz * (sums[who, 1] / count - cx) / fx
                out[y, x, 17 + 3 * point] = py - pz * (sums[who, 2] / count - cy) / fy
                out[y, x, 18 + 3 * point] = pz - z
            out[y, x, 26], out[y, x, 30], out[y, x, 31] = facts[who]
            out[y, x, CELL_WEIGHT] = weights[who] * count / (CELL * CELL)
