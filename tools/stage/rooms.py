"""Random furnished rooms."""

from dataclasses import replace

import numpy as np

from agent.sim.mesh import Mesh
from agent.sim.room import legs_of
from agent.sim.shapes import Box
from tools.stage import aids, cloth
from tools.stage.assets import Assets
from tools.stage.furniture import Piece
from tools.stage.solids import boxes

KINDS = {
    "bed": 1.2,
    "sofa": 1.2,
    "chair": 2.5,
    "office": 1,
    "table": 1.3,
    "large": 3,
    "plant": 1.2,
    "clothes": 1,
    "cupboard": 1.5,
    "wheelchair": 0.3,
}


class Furnished:
    """The room lies about the origin."""

    def __init__(self, assets: Assets, rng: np.random.Generator) -> None:
        self._assets, self._rng, u = assets, rng, rng.uniform
        hall = rng.random() < 0.15
        self.half = np.array(
            [u(3, 6), u(3, 6)] if hall else [u(0.6, 3.2) if rng.random() < 0.2 else u(1.6, 3.2), u(1.8, 3.5)]
        )
        self.ceiling_m = u(2.8, 4.2) if hall else u(2.4, 3.1)
        self.taken: list[tuple[float, ...]] = []  # footprints: x, y and half of each side
        self.seats: list[tuple[Piece, tuple[float, float, float, float]]] = []
        self.doors: list[Box] = []
        self.fixed = [
            boxes([Box(0, 0, 20, 20, 0, bottom=-0.1)]),
            boxes([Box(0, 0, 20, 20, 9, bottom=self.ceiling_m)]),
        ]
        self.loose: list[Mesh] = []
        for side in range(4):
            self._wall(side)
        shares = np.array(list(KINDS.values())) * rng.gamma(1, 1, len(KINDS))
        for kind in rng.choice(
            list(KINDS), int(min(self.half.prod() * u(0.5, 3.2), 30)), p=shares / shares.sum()
        ):
            self._furnish(kind)

    def are_free(self, spots: np.ndarray, half: np.ndarray, taken: list[tuple[float, ...]]) -> np.ndarray:
        others = np.array(taken).reshape(-1, 4)
        return (np.abs(spots[:, None] - others[:, :2]) > half + others[:, 2:]).any(axis=2).all(axis=1)

    def _on_wall(
        self, side: int, along_m: float, out_m: float, z: float = 0.0
    ) -> tuple[float, float, float, float]:
        """The place and heading of something with its back to that wall."""
        heading = side * np.pi / 2
        return (
            *Box(0, 0, 0, 0, 0, heading=heading).point(along_m, self.half[1 - side % 2] - out_m),
            z,
            heading,
        )

    def _wall(self, side: int) -> None:
        rng, u, half = self._rng, self._rng.uniform, self.half[side % 2]
        at, wide = u(-1, 1) * (half - 0.5), u(0.75, 1.0) * (rng.random() < 0.45)
        slabs = [Box(at + way * (5 + wide / 2), 0.06, 10, 0.12, 5) for way in (-1, 1)]
        slabs += [Box(at, 0.06, wide, 0.12, 5, bottom=2.03), Box(0, u(1, 4), 20, 0.1, 5)]
        slabs += [Box(u(-half, half), 0, u(0.15, 1), u(0.1, 0.8), 5) for _ in range(rng.poisson(0.4))]
        slabs += [
            Box(u(-half, half), 0, u(0.3, 1.3), u(0.05, 0.6), (z := u(0.9, 2)) + u(0.03, 0.7), bottom=z)
            for _ in range(rng.poisson(0.8))
        ]
        self.fixed.append(boxes(slabs).placed(*self._on_wall(side, 0, 0)))
        if wide:
            x, y, _, heading = self._on_wall(side, at - wide / 2, 0)
            self.doors.append(Box(x, y, wide, 0.04, 2.02, heading=heading))
        for _ in range(rng.poisson(0.35)):
            self.loose.append(cloth.curtain(rng).placed(*self._on_wall(side, u(-half, half), 0)))
        if rng.random() < 0.3:
            hung = self._assets.piece(rng.choice(["clothes", "small"]), rng)
            self.loose.append(
                hung.mesh.placed(
                    *self._on_wall(side, u(-half, half), 0.1, max(u(1.5, 1.9) - hung.size[2], 0))
                )
            )

    def _piece(self, kind: str) -> Piece:
        rng, u = self._rng, self._rng.uniform
        if kind in ("office", "wheelchair"):
            return (aids.office_chair if kind == "office" else aids.wheelchair)(rng)
        if kind == "bed" and rng.random() < 0.6:
            size, top = np.array([u(0.85, 1.8), u(1.95, 2.15), 1]), u(0.28, 0.65)
            frame = [
                Box(0, 0, size[0], size[1], top, bottom=rng.choice([0, 0.2])),
                Box(0, size[1] / 2, size[0], 0.06, top + u(0, 0.6)),
            ]
            return Piece("bed", boxes(frame), size, 0.0, top)
        if kind == "cupboard" or (kind == "table" and rng.random() < 0.5):
            size = np.array([u(0.4, 2), u(0.3, 0.9), u(0.68, 0.78) if kind == "table" else u(0.4, 2.1)])
            top_ = Box(0, 0, size[0], size[1], size[2], bottom=(size[2] - 0.04) * (kind == "table"))
            return Piece(kind, boxes([top_, *legs_of(top_)]), size)
        piece = self._assets.piece(kind, rng)
        scale = u(0.88, 1.15, 3)
        scale[2] = (
            (u(0.33, 0.6) if kind == "bed" else u(0.36, 0.5)) / piece.seat_m if piece.seat_m else scale[2]
        )
        mesh = replace(piece.mesh, vertices=piece.mesh.vertices * scale)
        return Piece(
            kind,
            mesh,
            piece.size * scale,
            piece.elevation_m,
            piece.seat_m * scale[2],
            piece.back_y * scale[1],
        )

    def _furnish(self, kind: str) -> None:
        rng, u, piece = self._rng, self._rng.uniform, self._piece(kind)
        for _ in range(4):
            side = int(rng.integers(4))
            place = self._on_wall(
                side,
                u(-1, 1) * (self.half[side % 2] - piece.size[0] / 2),
                piece.size[1] / 2,
                piece.elevation_m,
            )
            if not piece.elevation_m and rng.random() < (0.7 if piece.kind in ("chair", "table") else 0.25):
                x, y = u(-1, 1, 2) * (self.half - piece.size[:2].max() / 2)
                place = x, y, 0.0, u(0, 6.3) if piece.kind == "chair" else place[3]
            half = (
                np.abs([[np.cos(place[3]), np.sin(place[3])], [np.sin(place[3]), np.cos(place[3])]])
                @ piece.size[:2]
                / 2
            )
            if self.are_free(np.array([place[:2]]), 0.8 * half, self.taken)[0]:
                self.taken.append((*place[:2], *half))
                self._put(piece, place)
                return

    def _put(self, piece: Piece, place: tuple[float, float, float, float]) -> None:
        rng, u, (width, length, top), parts = self._rng, self._rng.uniform, piece.size, [piece.mesh]
        if piece.seat_m:
            self.seats.append((piece, place))
        if piece.kind in ("bed", "sofa"):
            y = length / 2 - 0.25 if piece.kind == "bed" else piece.back_y - 0.1
            parts += [
                cloth.cushion(rng, u(0.1, 0.4)).placed(
                    u(-0.35, 0.35) * width, y, piece.seat_m + u(-0.05, 0.1), u(-0.4, 0.4)
                )
                for _ in range(rng.integers(4))
            ]
        elif piece.kind == "chair" and rng.random() < 0.2:  # a coat over its back
            coat = cloth.heap(rng)
            x, y, z = (coat.vertices / np.abs(coat.vertices).max(axis=0)).T
            parts.append(
                Mesh(
                    np.column_stack([0.3 * x, piece.back_y + 0.05 + 0.15 * y, 0.35 + z**0.4 * (top - 0.25)]),
                    coat.faces,
                )
            )
        elif piece.kind == "chair" and rng.random() < 0.4:  # at a desk
            desk = Box(u(-0.3, 0.3), piece.back_y - u(0.8, 1), u(0.9, 1.8), 0.7, 0.74, bottom=0.7)
            screen = Box(
                desk.x + u(-0.4, 0.4),
                desk.y - 0.15,
                u(0.3, 0.6),
                0.05,
                u(0.95, 1.25),
                bottom=0.8,
                heading=u(-0.5, 0.5),
            )
            parts.append(boxes([desk, *legs_of(desk), screen]))
            self.taken.append((*Box(*place[:2], 0, 0, 0, heading=place[3]).point(desk.x, desk.y), 0.4, 0.4))
        elif piece.kind in ("table", "cupboard"):
            for _ in range(rng.poisson(2.5)):
                thing = self._assets.piece(rng.choice(["small", "small", "small", "plant"]), rng)
                mesh = replace(thing.mesh, vertices=thing.mesh.vertices * min(1, 0.8 / thing.size.max()))
                parts.append(mesh.placed(u(-0.45, 0.45) * width, u(-0.35, 0.35) * length, top, u(0, 6.3)))
        (self.fixed if piece.kind in ("bed", "cupboard") else self.loose).extend(
            mesh.placed(*place) for mesh in parts
        )
