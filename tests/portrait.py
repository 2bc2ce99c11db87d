"""Draws a face that the cascade takes for one, since no photograph may be kept in the project."""

from dataclasses import replace

import cv2
import numpy as np


def portrait(side, seed=0):
    rng, face = np.random.default_rng(seed), np.full((128, 128), 60, np.float32)
    skin, gap = rng.uniform(160, 200), int(rng.integers(22, 26))

    def oval(centre, axes, shade):
        cv2.ellipse(face, centre, axes, 0, 0, 360, float(shade), -1)

    oval((64, 56), (55, 72), skin)
    for x in (64 - gap, 64 + gap):
        oval((x, 38), (18, 12), 0.72 * skin)
        oval((x, 24), (15, 3), 70)
        oval((x, 39), (10, 4), 35)
        oval((x, 62), (13, 9), 1.1 * skin)
    oval((64, 52), (6, 22), 1.15 * skin)
    oval((64, 76), (13, 4), 0.55 * skin)
    oval((64, 96), (19, 4), 0.4 * skin)
    oval((64, 110), (12, 3), 0.8 * skin)
    return cv2.resize(cv2.GaussianBlur(face, (0, 0), 2.5), (side, side), interpolation=cv2.INTER_AREA).astype(
        np.uint8
    )


def with_face(film, place):
    """The film's frames, with a face pasted at the room point that `place(t)` gives, if it gives one."""
    for frame in film:
        if (point := place(frame.t)) is not None:
            column, row, depth = film.world.room.pose.project(np.array(point), film.lens)
            side = round(0.18 * film.lens.fx / depth)
            top, left = round(row - side / 2), round(column - side / 2)
            color = frame.color.copy()
            color[top : top + side, left : left + side] = portrait(side)[..., None]
            frame = replace(frame, color=color)
        yield frame
