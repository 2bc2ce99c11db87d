"""A floor plan drawn from the depth of the empty room: walls, furniture, and where a fall would be seen."""

from dataclasses import dataclass

import cv2
import numpy as np

from agent.core.insight import CameraInsight
from agent.settings.places import Area

CELL_M = 0.05
LYING_M, TRUNK_M, HEAD_M = 0.25, 1.1, 1.75
FURNITURE_M = (0.2, 1.3)
LINTEL_M = 1.9  # what is higher would close the doorways
JUMP = 0.12  # of the depth: neighbouring pixels this far apart are on different surfaces
SPECK_M2 = 0.04
BAND = 32  # rows at a time, which bounds the memory


@dataclass(frozen=True, eq=False)
class FloorPlan:
    """Masks over one grid, whose rows run along y."""

    corner: np.ndarray
    covered: np.ndarray  # someone lying here would be seen
    blind: np.ndarray  # someone standing here would be seen, but not once they lay on the floor
    heads: np.ndarray  # a standing adult's head would be in the picture
    furniture: np.ndarray
    walls: np.ndarray

    @classmethod
    def of(cls, cameras: list[CameraInsight]) -> "FloorPlan | None":
        """None while no camera knows its floor."""
        clouds = [_surfaces(camera) for camera in cameras if camera.pose]
        if not clouds or not len(xyz := np.concatenate(clouds)):
            return None
        extent = np.vstack(
            [
                xyz[:, :2].min(axis=0),
                xyz[:, :2].max(axis=0),
                *(camera.pose.origin[:2] for camera in cameras if camera.pose),
            ]
        )
        corner = np.floor(extent.min(axis=0) - 0.5)
        columns, rows = np.minimum((extent.max(axis=0) + 0.5 - corner) / CELL_M, 600).astype(int)
        xs, ys = (
            start + CELL_M * (np.arange(count) + 0.5)
            for start, count in zip(corner, (columns, rows), strict=True)
        )

        def occupied(low_m: float, high_m: float) -> np.ndarray:
            cells = ((xyz[(xyz[:, 2] > low_m) & (xyz[:, 2] < high_m), :2] - corner) / CELL_M).astype(int)
            mask = np.zeros((rows, columns), bool)
            mask[np.minimum(cells[:, 1], rows - 1), np.minimum(cells[:, 0], columns - 1)] = True
            return _morph(mask, cv2.MORPH_CLOSE, 5)

        def visible(height_m: float) -> np.ndarray:
            seen = np.any([_sees(camera, xs, ys, height_m) for camera in cameras if camera.pose], axis=0)
            return _morph(_morph(seen, cv2.MORPH_CLOSE, 5), cv2.MORPH_OPEN, 3)

        walls = _morph(occupied(FURNITURE_M[1], LINTEL_M), cv2.MORPH_DILATE, 2)
        solid, covered = _morph(occupied(*FURNITURE_M), cv2.MORPH_DILATE, 2), visible(LYING_M)
        near_walls = _morph(walls, cv2.MORPH_DILATE, 3)
        blind = _morph(visible(TRUNK_M) & ~covered & ~solid & ~near_walls, cv2.MORPH_OPEN, 4)
        return cls(corner, covered, blind, visible(HEAD_M), solid, walls)

    def paths(self) -> dict[str, str]:
        """Each layer as SVG path data in metres, the lowest first."""
        return {name: self._path(getattr(self, name)) for name in ("covered", "blind", "furniture", "walls")}

    def bounds(self) -> list[float]:
        """Left, near, right and far."""
        left, near, width, height = cv2.boundingRect(
            (self.covered | self.blind | self.furniture | self.walls).view(np.uint8)
        )
        return list(
            map(float, np.tile(self.corner, 2) + CELL_M * np.array([left, near, left + width, near + height]))
        )

    def inside(self, area: Area, margin_m: float = 0.0) -> np.ndarray:
        mask = np.zeros(self.covered.shape, np.uint8)
        cv2.fillPoly(mask, [((np.array(area.polygon) - self.corner) / CELL_M).astype(np.int32)], 1)
        return _morph(mask > 0, cv2.MORPH_DILATE, 1 + 2 * round(margin_m / CELL_M))

    def _path(self, mask: np.ndarray) -> str:
        fine = cv2.GaussianBlur(cv2.resize(mask.astype(np.float32), None, fx=2, fy=2), (0, 0), 1.5) > 0.45
        contours, _ = cv2.findContours(fine.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
        large = [contour for contour in contours if cv2.contourArea(contour) * (CELL_M / 2) ** 2 > SPECK_M2]
        rings = (
            self.corner + CELL_M / 2 * (cv2.approxPolyDP(contour, 1.4, True)[:, 0] + 0.5) for contour in large
        )
        return "".join("M" + "L".join(f"{x:.2f} {y:.2f}" for x, y in ring) + "Z" for ring in rings)


def _surfaces(camera: CameraInsight) -> np.ndarray:
    """The room's points, with more between them where a surface is seen at a grazing angle."""
    assert camera.pose
    room, block = camera.room, np.ones((2, 2), np.uint8)
    xyz = camera.pose.back_project(room, camera.lens)
    smooth = (cv2.dilate(room, block) - cv2.erode(room, block) < JUMP * room) & (room < camera.max_range_m)
    above, below = xyz[:-1][smooth[1:]], xyz[1:][smooth[1:]]
    low = (above[:, 2] < LINTEL_M) & (below[:, 2] < LINTEL_M)
    above, below = above[low], below[low]
    return np.concatenate([below + share * (above - below) for share in (0, 0.33, 0.67)])


def _sees(camera: CameraInsight, xs: np.ndarray, ys: np.ndarray, height_m: float) -> np.ndarray:
    assert camera.pose
    # A dark patch that gives no reading hides nothing, so it takes the depth of what is around it.
    room = np.where(camera.room > 0, camera.room, cv2.dilate(camera.room, np.ones((15, 15), np.uint8)))
    lens, seen = camera.lens, np.zeros((len(ys), len(xs)), bool)
    for band in range(0, len(ys), BAND):
        xyz = np.stack(np.broadcast_arrays(xs, ys[band : band + BAND, None], height_m), axis=-1)
        column, row, depth = camera.pose.project(xyz, lens).transpose(2, 0, 1)
        framed = (column >= 0) & (column < lens.width) & (row >= 0) & (row < lens.height)
        behind = room[(row * framed).astype(int), (column * framed).astype(int)]
        seen[band : band + BAND] = framed & (depth > 0.4) & (depth < camera.max_range_m) & (behind > depth)
    return seen


def _morph(mask: np.ndarray, operation: int, cells: int) -> np.ndarray:
    return np.asarray(
        cv2.morphologyEx(mask.astype(np.uint8), operation, np.ones((cells, cells), np.uint8)) > 0
    )
