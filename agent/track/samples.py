"""Samples a body's colours, with each sample placed in metres on the body (Liu 4.1).

Only the person's own pixels are read. What is hidden or outside the picture gives no sample.
"""

import numpy as np

from agent.compute.arrays import F32_2D, F64_1D, F64_2D, U8_3D
from agent.compute.kernel import jitted, kernel
from agent.core.body import USUAL_STATURE_M, Body, Detections
from agent.core.view import View

SIDEWAYS, HEIGHT, LIGHT, RED, YELLOW, EDGE_ACROSS, EDGE_DOWN, ROW, R, G, B = range(FIELDS := 11)
MAX_SAMPLES = 600
TEXTURE_STEP_M = 0.03
BOX_ROWS, BOX_COLUMNS = 40, 9
BOX_HALF_WIDTH_M = 0.16  # the middle of a box; the rest is mostly background


def sample(found: Detections, body: Body) -> np.ndarray:
    """One row for each sample."""
    color, view = found.picture_of(body), found.view_of(body)
    assert color is not None
    places = _on_points(view, body) if view else _in_box(found, body)
    return _read(np.ascontiguousarray(color), places)


def _on_points(view: View, body: Body) -> np.ndarray:
    xyz = np.ascontiguousarray(body.xyz[:: 1 + len(body.xyz) // MAX_SAMPLES])
    return _placed(xyz, view.color_pixels(xyz), view.color_lens.fx, body.x, body.y, view.pose.origin)


@kernel
def _placed(xyz: F32_2D, pixels: F64_2D, focal: float, x: float, y: float, camera: F64_1D) -> np.ndarray:
    away_x, away_y = x - camera[0], y - camera[1]
    reach, places = max(np.hypot(away_x, away_y), 1e-6), np.empty((len(xyz), 5))
    for at in range(len(xyz)):
        places[at, 0] = ((xyz[at, 0] - x) * away_y - (xyz[at, 1] - y) * away_x) / reach
        places[at, 1], places[at, 2], places[at, 3] = xyz[at, 2], pixels[at, 0], pixels[at, 1]
        places[at, 4] = focal / pixels[at, 2]
    return places


def _in_box(found: Detections, body: Body) -> np.ndarray:
    assert body.box
    heights, across = np.meshgrid(
        np.linspace(0.1, USUAL_STATURE_M - 0.08, BOX_ROWS), np.linspace(-1, 1, BOX_COLUMNS) * BOX_HALF_WIDTH_M
    )
    sideways = np.where(heights > USUAL_STATURE_M - 0.28, across / 2, across).ravel()  # the head is narrower
    foot = body.box[1] + body.box[3]
    columns, rows = body.x + sideways * body.scale, foot - heights.ravel() * body.scale
    showing = np.ones(len(rows), bool)
    for other in found.bodies:
        assert other.box
        left, top, width, height = other.box
        if top + height > foot and other.likeness > 0.7:  # lower in the picture is nearer
            showing &= (np.abs(columns - left - width / 2) > 0.4 * width) | (rows < top)
    return np.column_stack([sideways, heights.ravel(), columns, rows, np.full(len(rows), body.scale)])[
        showing
    ]


@kernel
def _read(color: U8_3D, places: F64_2D) -> np.ndarray:
    """`places` holds sideways, height, column, row and pixels per metre."""
    samples, count = np.empty((len(places), FIELDS)), 0
    for at in range(len(places)):
        column, row = round(places[at, 2]), round(places[at, 3])
        step = max(1, round(TEXTURE_STEP_M * places[at, 4]))
        if not (0 <= row < color.shape[0] - step and 0 <= column < color.shape[1] - step):
            continue
        blue, green, red = (
            float(color[row, column, 0]),
            float(color[row, column, 1]),
            float(color[row, column, 2]),
        )
        total = blue + green + red + 45  # the constant keeps sensor noise from colouring black clothes
        redness, yellowness = (red - green) / total, (red + green - 2 * blue) / (2 * total)
        out = samples[count]
        out[SIDEWAYS], out[HEIGHT], out[ROW] = places[at, 0], places[at, 1], row
        # All three run from 0 to 1. Most clothes are nearly grey, so that is where the scale is finest.
        out[LIGHT] = np.log(total / 45) / np.log(18)
        out[RED] = _squashed(redness)
        out[YELLOW] = _squashed(yellowness)
        out[EDGE_ACROSS] = (float(color[row, column + step, 1]) - green) / (green + 30)
        out[EDGE_DOWN] = (float(color[row + step, column, 1]) - green) / (green + 30)
        out[R], out[G], out[B] = np.sqrt(red / 255), np.sqrt(green / 255), np.sqrt(blue / 255)
        count += 1
    return samples[:count]


@jitted
def _squashed(hue: float) -> float:
    """To about 0 to 1, with most of the range for the dull colours that clothes have."""
    return 0.5 + 0.6 * hue / (abs(hue) + 0.15)
