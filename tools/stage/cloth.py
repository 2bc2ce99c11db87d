"""Bedding that drapes, heaps and curtains."""

from dataclasses import replace

import cv2
import numpy as np

from agent.sim.mesh import Mesh
from tools.stage.furniture import Piece, heights
from tools.stage.solids import sheet, tubes

CELL_M = 0.05
YS, XS = np.meshgrid(CELL_M * (31.5 - np.arange(64)), CELL_M * (np.arange(64) - 31.5), indexing="ij")


def ripples(rng: np.random.Generator, size: float) -> np.ndarray:
    field = cv2.GaussianBlur(
        rng.standard_normal((64, 64)),
        (0, 0),
        size * rng.uniform(0.6, 1.6),
        sigmaY=size * rng.uniform(0.6, 1.6),
    )
    return field / field.std()


def duvet(bed: Piece, sleepers: list[Mesh], up_to_y: float, rng: np.random.Generator) -> list[Mesh]:
    """On a bed about the origin with its head at +y: the loose cloth, and then the hump over each sleeper."""
    (width_m, length_m, _), top_m = bed.size, bed.seat_m
    bodies = [heights(sleeper).astype(float) for sleeper in sleepers]
    z = np.max([np.full((64, 64), top_m), *bodies], axis=0)
    if rng.random() < (0.2 if sleepers else 0.6):  # thrown back in heaps
        z = np.maximum(z, top_m + rng.uniform(0.03, 0.13) * np.clip(ripples(rng, 3.5), 0, 2.2))
    sag = CELL_M * rng.uniform(0.5, 1.5)
    for _ in range(5):
        z = np.maximum(z, cv2.dilate(z, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))) - sag)
    thickness_m = rng.uniform(0.01, 0.09)
    z = (
        cv2.GaussianBlur(z, (0, 0), 0.5 + 12 * thickness_m)
        + thickness_m
        + rng.uniform(0.002, 0.014) * ripples(rng, 1.2)
    )
    z = np.max([z, *(body + 0.01 for body in bodies)], axis=0)
    over = np.maximum(np.maximum(np.abs(XS) - width_m / 2, -YS - length_m / 2), 0)
    z -= over * rng.uniform(1.5, 4)
    hem = up_to_y + rng.uniform(0, 0.04) * ripples(rng, 4) + (0 if sleepers else rng.normal(0, 0.4) * XS)
    z = np.where(hem < YS, top_m, z)
    cloth = sheet(np.dstack([XS, YS, z]), (over < 0.11) & (np.minimum(hem + CELL_M, length_m / 2) > YS))
    owners = np.zeros(64 * 64, int)
    for at, body in enumerate(bodies):
        owners[cv2.dilate(body, np.ones((3, 3))).ravel() > top_m + 0.03] = at + 1
    return [
        replace(cloth, faces=cloth.faces[owners[cloth.faces[:, 0]] == at]) for at in range(len(bodies) + 1)
    ]


def heap(rng: np.random.Generator) -> Mesh:
    """Laundry, a dropped blanket or a beanbag."""
    a, b = rng.uniform(0.2, 0.8), rng.uniform(0.15, 0.45)
    dome = 1 - (XS / a) ** 2 - (YS / b) ** 2 + 0.25 * ripples(rng, 2.5)
    z = (
        rng.uniform(0.06, 0.35)
        * np.sqrt(np.maximum(dome, 0))
        * (1 + rng.uniform(0.03, 0.2) * ripples(rng, 1.5))
    )
    return sheet(np.dstack([XS, YS, z])[12:52, 10:54], dome[12:52, 10:54] > -0.35)


def cushion(rng: np.random.Generator, length_m: float | None = None) -> Mesh:
    """Or a bolster, a holdall or a rolled rug."""
    half, radius = (length_m or rng.uniform(0.05, 0.7)) / 2, rng.uniform(0.1, 0.2)
    mesh, flat = tubes(np.array([(-half, 0, radius, half, 0, radius, radius)])), rng.uniform(0.4, 1)
    return replace(mesh, vertices=mesh.vertices * (1, 1, flat))


def curtain(rng: np.random.Generator) -> Mesh:
    """Along x, before a wall at y = 0, and perhaps billowing."""
    x, z = np.meshgrid(
        np.linspace(-0.5, 0.5, 36) * rng.uniform(0.3, 2),
        np.linspace(rng.choice([0.05, 0.2, 0.9]), rng.uniform(2, 2.5), 8),
    )
    folds = rng.uniform(0.01, 0.06) * np.sin(x * rng.uniform(12, 45) + 2 * np.sin(5 * x + z))
    billow = (
        rng.choice([0, 0.1, 0.3]) * (2.5 - z) / 2 * (1 + np.sin(x * rng.uniform(1, 6) + rng.uniform(0, 6)))
    )
    return sheet(np.dstack([x, -0.1 - folds - billow, z]))
