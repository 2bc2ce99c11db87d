"""Random furnished rooms, with people and a camera in them for each picture."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from agent.core.frame import Intrinsics
from agent.core.pose import Pose
from agent.sim.mesh import Mesh
from agent.sim.room import legs_of
from agent.sim.shapes import Box
from tools.stage import aids, cast, cloth
from tools.stage.assets import Assets
from tools.stage.cast import Extra
from tools.stage.furniture import Piece
from tools.stage.solids import boxes

WIDTH, HEIGHT = 160, 120
MAX_PEOPLE = 8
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


@dataclass(frozen=True, eq=False)
class Take:
    """All that one picture shows. The first of `fixed` is the floor."""

    pose: Pose
    lens: Intrinsics
    fixed: list[Mesh]
    moved: list[Mesh]  # since the background was learned
    people: list[Extra]


def random_lens(rng: np.random.Generator) -> Intrinsics:
    """Of the working grid. A wide camera's picture is larger, and this is a window in it."""
    focal = rng.choice([143, 115, rng.uniform(85, 200)])
    off = rng.uniform(-1, 1, 2) * ((4, 4) if focal == 143 else (28, 10))
    return Intrinsics(WIDTH, HEIGHT, focal, focal, WIDTH / 2 + off[0], HEIGHT / 2 + off[1])


def stray(assets: Assets, rng: np.random.Generator) -> Mesh:
    """Something that comes and goes, and is nobody."""
    kind = rng.choice(["pet", "pet", "heap", "cushion", "small", "chair", "clothes", "frame", "wheelchair"])
    made = {"heap": cloth.heap, "cushion": cloth.cushion, "frame": aids.walking_frame}
    if kind in made:
        return made[kind](rng)
    mesh = (aids.wheelchair(rng) if kind == "wheelchair" else assets.piece(kind, rng)).mesh
    if kind in ("chair", "clothes") and rng.random() < 0.3:  # tipped over
        tipped = mesh.vertices[:, [0, 2, 1]] * (1, 1, -1)
        return replace(mesh, vertices=tipped - (0, tipped[:, 1].mean(), tipped[:, 2].min()))
    return replace(mesh, vertices=mesh.vertices * rng.uniform(0.8, 1.25))


class Set:
    """The room lies about the origin."""

    def __init__(self, assets: Assets, rng: np.random.Generator) -> None:
        self._assets, self._rng, u = assets, rng, rng.uniform
        hall = rng.random() < 0.15
        self._half = np.array(
            [u(3, 6), u(3, 6)] if hall else [u(0.6, 3.2) if rng.random() < 0.2 else u(1.6, 3.2), u(1.8, 3.5)]
        )
        self._ceiling_m = u(2.8, 4.2) if hall else u(2.4, 3.1)
        self._taken: list[tuple[float, ...]] = []  # footprints: x, y and half of each side
        self._seats: list[tuple[Piece, tuple[float, float, float, float]]] = []
        self._doors: list[Box] = []
        self._fixed = [
            boxes([Box(0, 0, 20, 20, 0, bottom=-0.1)]),
            boxes([Box(0, 0, 20, 20, 9, bottom=self._ceiling_m)]),
        ]
        self._loose: list[Mesh] = []
        for side in range(4):
            self._wall(side)
        shares = np.array(list(KINDS.values())) * rng.gamma(1, 1, len(KINDS))
        for kind in rng.choice(
            list(KINDS), int(min(self._half.prod() * u(0.5, 3.2), 30)), p=shares / shares.sum()
        ):
            self._furnish(kind)

    def takes(self, cameras: int) -> Iterator[Take]:
        """One moment, from several cameras."""
        rng, people, moved, fixed, aims = self._rng, list[Extra](), list[Mesh](), list(self._fixed), []
        for mesh in self._loose:
            (moved if rng.random() < 0.08 else fixed).append(mesh)
        for hinge in self._doors:
            leaf = replace(hinge, heading=hinge.heading - rng.choice([0, rng.uniform(0, 2)]))
            x, y = leaf.point(leaf.depth / 2)
            (moved if rng.random() < 0.6 else fixed).append(boxes([replace(leaf, x=x, y=y)]))
            aims.append((x, y, 1.1))
        count = rng.choice([0, 1, 2, 3, 4, 7], p=[0.06, 0.15, 0.25, 0.25, 0.17, 0.12])
        for piece, place in (self._seats[at] for at in rng.permutation(len(self._seats))):
            used = len(people) < min(count, 2) and rng.random() < (0.4 if piece.kind != "chair" else 0.12)
            own = cast.on_furniture(self._assets, piece, rng) if used else []
            if piece.kind == "bed":
                own, duvet = cast.tucked_in(piece, own, rng)
                (moved if own or rng.random() < 0.6 else fixed).append(duvet.placed(*place))
            people += [extra.placed(*place) for extra in own]
            aims.append((*place[:2], 0.6))
        taken, crowd = list(self._taken), rng.random() < 0.4
        for _ in range(count - len(people)):
            extra = (
                cast.posed(self._assets, "standing", rng)
                if people and crowd
                else cast.on_the_floor(self._assets, rng)
            )
            near = people[-1].points[0, :2] if people and rng.random() < 0.7 else None
            people += self._stand(extra, near, taken)
        for _ in range(rng.poisson(1.3)):
            near = people[0].points[0, :2] if people and rng.random() < 0.6 else None
            if (spot := self._free(np.full(2, 0.2), near, taken)) is not None:
                (moved if rng.random() < 0.75 else fixed).append(
                    stray(self._assets, rng).placed(*spot, 0, rng.uniform(0, 6.3))
                )
                aims.append((*spot, 0.4))
        for _ in range(cameras):
            lens, wanted = (
                random_lens(rng),
                [extra.points[0] for extra in people] if rng.random() < 0.85 else [],
            )
            pose = self._camera(rng.choice(np.array(wanted or aims or [(0, 0, 1)])), lens)
            yield Take(pose, lens, fixed, moved, people[:MAX_PEOPLE])

    def _stand(self, extra: Extra, near: np.ndarray | None, taken: list[tuple[float, ...]]) -> list[Extra]:
        rng = self._rng
        if self._doors and not extra.on_floor and rng.random() < 0.08:
            door = self._doors[rng.integers(len(self._doors))]
            return [extra.placed(*door.point(0.45, rng.uniform(-0.3, 0.8)), 0, rng.uniform(0, 6.3))]
        extra = extra.placed(0, 0, 0, rng.uniform(0, 6.3))
        low, high = np.percentile(extra.meshes[0].vertices[::12, :2], (12, 88), axis=0)
        if (spot := self._free(half := np.maximum((high - low) / 2, 0.2), near, taken)) is None:
            return []
        taken.append((*spot, *half))
        return [extra.placed(*(spot - (low + high) / 2))]

    def _free(
        self, half: np.ndarray, near: np.ndarray | None, taken: list[tuple[float, ...]]
    ) -> np.ndarray | None:
        spots = (
            self._rng.uniform(-self._half, self._half, (30, 2))
            if near is None
            else self._rng.normal(near, 0.7, (30, 2))
        )
        free = self._are_free(spots, half, taken) & (np.abs(spots) + half < self._half).all(axis=1)
        return spots[free.argmax()] if free.any() else None

    def _are_free(self, spots: np.ndarray, half: np.ndarray, taken: list[tuple[float, ...]]) -> np.ndarray:
        others = np.array(taken).reshape(-1, 4)
        return (np.abs(spots[:, None] - others[:, :2]) > half + others[:, 2:]).any(axis=2).all(axis=1)

    def _camera(self, aim: np.ndarray, lens: Intrinsics) -> Pose:
        """Anywhere from a low shelf to the ceiling, with the aim somewhere in its picture or at the edge."""
        rng, u, mount = self._rng, self._rng.uniform, self._rng.random()
        if mount < 0.12:
            x, y = np.clip(rng.normal(aim[:2], 0.6), 0.1 - self._half, self._half - 0.1)
            return Pose.from_angles(self._ceiling_m - 0.05, u(72, 90)).placed(x, y, u(0, 360))
        height_m = u(0.45, 1.6) if mount < 0.58 else u(1.7, min(self._ceiling_m - 0.1, 3))
        spots = np.clip(u(-1.5, 1.5, (12, 2)) * self._half, 0.15 - self._half, self._half - 0.15)
        ranges = np.linalg.norm(spots - aim[:2], axis=1)
        wrong = np.abs(ranges - rng.choice([u(0.7, 2), u(1.8, 4.5), u(1.8, 4.5), u(3, 7)]))
        best = np.argmin(wrong + 9 * (height_m < 2) * ~self._are_free(spots, np.zeros(2), self._taken))
        across, down = np.degrees(np.arctan(np.array([WIDTH, HEIGHT]) / 2 / lens.fx))
        if mount < 0.25:  # on a low shelf, where whoever lies near it is cut by the picture's lower edge
            height_m, aim = u(0.5, 1.1), aim * (1, 1, 0.6)
        sight = np.degrees(np.arctan2(height_m - aim[2], ranges[best]))
        usual = u(-8, 15) if mount < 0.58 else u(15, 45)
        pitch = np.clip(usual, sight - down * u(0.7, 1.1), sight + down * u(0.5, 1))
        yaw = (
            np.degrees(np.arctan2(*(aim[1::-1] - spots[best, ::-1])))
            - 90
            + across * u(-1, 1) * rng.choice([0.6, 1.05])
        )
        return Pose.from_angles(height_m, pitch, rng.normal(0, rng.choice([1.5, 1.5, 6]))).placed(
            *spots[best], yaw
        )

    def _on_wall(
        self, side: int, along_m: float, out_m: float, z: float = 0.0
    ) -> tuple[float, float, float, float]:
        """The place and heading of something with its back to that wall."""
        heading = side * np.pi / 2
        return (
            *Box(0, 0, 0, 0, 0, heading=heading).point(along_m, self._half[1 - side % 2] - out_m),
            z,
            heading,
        )

    def _wall(self, side: int) -> None:
        rng, u, half = self._rng, self._rng.uniform, self._half[side % 2]
        at, wide = u(-1, 1) * (half - 0.5), u(0.75, 1.0) * (rng.random() < 0.45)
        slabs = [Box(at + way * (5 + wide / 2), 0.06, 10, 0.12, 5) for way in (-1, 1)]
        slabs += [Box(at, 0.06, wide, 0.12, 5, bottom=2.03), Box(0, u(1, 4), 20, 0.1, 5)]
        slabs += [Box(u(-half, half), 0, u(0.15, 1), u(0.1, 0.8), 5) for _ in range(rng.poisson(0.4))]
        slabs += [
            Box(u(-half, half), 0, u(0.3, 1.3), u(0.05, 0.6), (z := u(0.9, 2)) + u(0.03, 0.7), bottom=z)
            for _ in range(rng.poisson(0.8))
        ]
        self._fixed.append(boxes(slabs).placed(*self._on_wall(side, 0, 0)))
        if wide:
            x, y, _, heading = self._on_wall(side, at - wide / 2, 0)
            self._doors.append(Box(x, y, wide, 0.04, 2.02, heading=heading))
        for _ in range(rng.poisson(0.35)):
            self._loose.append(cloth.curtain(rng).placed(*self._on_wall(side, u(-half, half), 0)))
        if rng.random() < 0.3:
            hung = self._assets.piece(rng.choice(["clothes", "small"]), rng)
            self._loose.append(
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
                Box(0, 0, *size[:2], top, bottom=rng.choice([0, 0.2])),
                Box(0, size[1] / 2, size[0], 0.06, top + u(0, 0.6)),
            ]
            return Piece("bed", boxes(frame), size, 0.0, top)
        if kind == "cupboard" or (kind == "table" and rng.random() < 0.5):
            size = np.array([u(0.4, 2), u(0.3, 0.9), u(0.68, 0.78) if kind == "table" else u(0.4, 2.1)])
            top_ = Box(0, 0, *size, bottom=(size[2] - 0.04) * (kind == "table"))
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
                u(-1, 1) * (self._half[side % 2] - piece.size[0] / 2),
                piece.size[1] / 2,
                piece.elevation_m,
            )
            if not piece.elevation_m and rng.random() < (0.7 if piece.kind in ("chair", "table") else 0.25):
                place = (
                    *u(-1, 1, 2) * (self._half - piece.size[:2].max() / 2),
                    0.0,
                    u(0, 6.3) if piece.kind == "chair" else place[3],
                )
            half = (
                np.abs([[np.cos(place[3]), np.sin(place[3])], [np.sin(place[3]), np.cos(place[3])]])
                @ piece.size[:2]
                / 2
            )
            if self._are_free(np.array([place[:2]]), 0.8 * half, self._taken)[0]:
                self._taken.append((*place[:2], *half))
                self._put(piece, place)
                return

    def _put(self, piece: Piece, place: tuple[float, float, float, float]) -> None:
        rng, u, (width, length, top), parts = self._rng, self._rng.uniform, piece.size, [piece.mesh]
        if piece.seat_m:
            self._seats.append((piece, place))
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
            self._taken.append((*Box(*place[:2], 0, 0, 0, heading=place[3]).point(desk.x, desk.y), 0.4, 0.4))
        elif piece.kind in ("table", "cupboard"):
            for _ in range(rng.poisson(2.5)):
                thing = self._assets.piece(rng.choice(["small", "small", "small", "plant"]), rng)
                mesh = replace(thing.mesh, vertices=thing.mesh.vertices * min(1, 0.8 / thing.size.max()))
                parts.append(mesh.placed(u(-0.45, 0.45) * width, u(-0.35, 0.35) * length, top, u(0, 6.3)))
        (self._fixed if piece.kind in ("bed", "cupboard") else self._loose).extend(
            mesh.placed(*place) for mesh in parts
        )
