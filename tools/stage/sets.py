"""Puts people, stray things and a camera into a furnished room, for each picture."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from agent.core.frame import Intrinsics
from agent.core.pose import Pose
from agent.sim.mesh import Mesh
from agent.sim.room import Setting
from tools.stage import aids, cast, cloth, fittings, pets
from tools.stage.assets import Assets
from tools.stage.cast import Extra
from tools.stage.rooms import Furnished
from tools.stage.solids import boxes

WIDTH, HEIGHT = 160, 120
MAX_PEOPLE = 8
STRAYS = {
    "dog": 4,
    "pet": 1.5,
    "heap": 2,
    "cushion": 1,
    "small": 0.7,
    "chair": 1,
    "clothes": 1,
    "frame": 0.6,
    "wheelchair": 0.6,
    "plant": 1,
    "lamp": 0.6,
    "coat stand": 1.5,
    "clothes horse": 0.8,
    "boxes": 0.7,
}


@dataclass(frozen=True, eq=False)
class Take:
    """One moment of a scene, with its people labelled. The first of the setting's scenery is the floor."""

    setting: Setting
    lens: Intrinsics
    moved: list[Mesh]  # since the background was learned
    people: list[Extra]
    recorded: bool = False  # the room is a real one


class Focus(NamedTuple):
    """What a run of takes is mostly about."""

    strays: float = 2.0  # in a room, on average
    at_people: float = 0.85  # the share of cameras that are aimed at someone; the rest are at a thing
    fallen: bool = False  # whoever is not on furniture lies on the floor, and most cameras are on a low shelf
    overhead: bool = False  # every camera is on the ceiling
    nearest_m: float = 0.0  # that a camera comes to its aim, if the room is large enough


def random_lens(rng: np.random.Generator) -> Intrinsics:
    """Of the working grid. A wide camera's picture is larger, and this is a window in it."""
    focal = rng.choice([143, 115, rng.uniform(85, 200)])
    off = rng.uniform(-1, 1, 2) * ((4, 4) if focal == 143 else (28, 10))
    return Intrinsics(WIDTH, HEIGHT, focal, focal, WIDTH / 2 + off[0], HEIGHT / 2 + off[1])


def stray(assets: Assets, rng: np.random.Generator) -> Mesh:
    """Something that comes and goes, and is nobody."""
    kind = rng.choice(list(STRAYS), p=np.array(list(STRAYS.values())) / sum(STRAYS.values()))
    made = {"dog": pets.any_pet, "heap": cloth.heap, "cushion": cloth.cushion, "frame": aids.walking_frame}
    if kind in made:
        return made[kind](rng)
    if kind in fittings.CARRIED:
        return fittings.made(kind, assets, rng).mesh
    mesh = (aids.wheelchair(rng) if kind == "wheelchair" else assets.piece(kind, rng)).mesh
    if kind in ("chair", "clothes") and rng.random() < 0.3:  # tipped over
        tipped = mesh.vertices[:, [0, 2, 1]] * (1, 1, -1)
        return replace(mesh, vertices=tipped - (0, tipped[:, 1].mean(), tipped[:, 2].min()))
    return replace(mesh, vertices=mesh.vertices * rng.uniform(0.8, 1.25))


class Set:
    def __init__(self, assets: Assets, rng: np.random.Generator, focus: Focus) -> None:
        self._assets, self._rng, self._room = assets, rng, Furnished(assets, rng)
        self._focus = focus

    def takes(self, cameras: int) -> Iterator[Take]:
        """One moment, from several cameras."""
        rng, people, moved, fixed = self._rng, list[Extra](), list[Mesh](), list(self._room.fixed)
        aims: list[tuple[float, ...]] = []
        for mesh in self._room.loose:
            (moved if rng.random() < 0.08 else fixed).append(mesh)
        for hinge in self._room.doors:
            leaf = replace(hinge, heading=hinge.heading - rng.choice([0, rng.uniform(0, 2)]))
            x, y = leaf.point(leaf.depth / 2)
            (moved if rng.random() < 0.6 else fixed).append(boxes([replace(leaf, x=x, y=y)]))
            aims.append((x, y, 1.1))
        count = rng.choice([0, 1, 2, 3, 4, 7], p=[0.06, 0.15, 0.25, 0.25, 0.17, 0.12])
        for piece, place in (self._room.seats[at] for at in rng.permutation(len(self._room.seats))):
            used = len(people) < min(count, 2) and rng.random() < (0.4 if piece.kind != "chair" else 0.2)
            own = cast.on_furniture(self._assets, piece, rng) if used else []
            if piece.kind == "bed":
                own, duvet = cast.tucked_in(piece, own, rng)
                (moved if own or rng.random() < 0.6 else fixed).append(duvet.placed(*place))
            people += [extra.placed(*place) for extra in own]
            aims.append((*place[:2], 0.6))
        taken, crowd = list(self._room.taken), rng.random() < 0.4
        for _ in range(count - len(people)):
            if self._focus.fallen:
                extra = cast.posed(self._assets, "lying", rng)
            elif people and crowd:
                extra = cast.posed(self._assets, "standing", rng)
            else:
                extra = cast.on_the_floor(self._assets, rng)
            near = people[-1].points[0, :2] if people and rng.random() < 0.7 else None
            people += self._stand(extra, near, taken)
        for _ in range(rng.poisson(self._focus.strays)):
            near = people[0].points[0, :2] if people and rng.random() < 0.6 else None
            if (spot := self._free(np.full(2, 0.2), near, taken)) is not None:
                (moved if rng.random() < 0.75 else fixed).append(
                    stray(self._assets, rng).placed(spot[0], spot[1], 0, rng.uniform(0, 6.3))
                )
                aims.append((*spot, 0.4))
        for _ in range(cameras):
            lens, wanted = (
                random_lens(rng),
                [extra.points[0] for extra in people] if rng.random() < self._focus.at_people else [],
            )
            pose = self._camera(rng.choice(np.array(wanted or aims or [(0, 0, 1)])), lens)
            yield Take(Setting(pose=pose, scenery=tuple(fixed)), lens, moved, people[:MAX_PEOPLE])

    def _stand(self, extra: Extra, near: np.ndarray | None, taken: list[tuple[float, ...]]) -> list[Extra]:
        rng = self._rng
        if self._room.doors and not extra.on_floor and rng.random() < 0.08:
            door = self._room.doors[rng.integers(len(self._room.doors))]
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
            self._rng.uniform(-self._room.half, self._room.half, (30, 2))
            if near is None
            else self._rng.normal(near, 0.7, (30, 2))
        )
        free = self._room.are_free(spots, half, taken) & (np.abs(spots) + half < self._room.half).all(axis=1)
        return spots[free.argmax()] if free.any() else None

    def _camera(self, aim: np.ndarray, lens: Intrinsics) -> Pose:
        """Anywhere from a low shelf to the ceiling, with the aim somewhere in its picture or at the edge."""
        rng, u, mount = self._rng, self._rng.uniform, self._rng.random()
        if self._focus.fallen and rng.random() < 0.6:
            mount = 0.2
        if mount < 0.12 or self._focus.overhead:
            x, y = np.clip(rng.normal(aim[:2], 0.6), 0.1 - self._room.half, self._room.half - 0.1)
            return Pose.from_angles(self._room.ceiling_m - 0.05, u(72, 90)).placed(x, y, u(0, 360))
        height_m = u(0.45, 1.6) if mount < 0.58 else u(1.7, min(self._room.ceiling_m - 0.1, 3))
        spots = np.clip(
            u(-1.5, 1.5, (12, 2)) * self._room.half, 0.15 - self._room.half, self._room.half - 0.15
        )
        ranges = np.linalg.norm(spots - aim[:2], axis=1)
        wanted_m = rng.choice([u(0.7, 2), u(1.8, 4.5), u(1.8, 4.5), u(3, 7)])
        wrong = np.abs(ranges - max(wanted_m, self._focus.nearest_m))
        best = np.argmin(
            wrong + 9 * (height_m < 2) * ~self._room.are_free(spots, np.zeros(2), self._room.taken)
        )
        across, down = np.degrees(np.arctan(np.array([WIDTH, HEIGHT]) / 2 / lens.fx))
        if mount < 0.25:  # on a low shelf, where whoever lies near it is cut by the picture's lower edge
            height_m, aim = u(0.5, 1.1), aim * (1, 1, 0.6)
        sight = np.degrees(np.arctan2(height_m - aim[2], ranges[best]))
        usual = u(-8, 15) if mount < 0.58 else u(15, 45)
        pitch = np.clip(usual, sight - down * u(0.7, 1.1), sight + down * u(0.5, 1))
        if rng.random() < 0.12:  # the top edge cuts the head off someone who stands there
            neck_deg = np.degrees(np.arctan2(height_m - u(1.1, 1.6), ranges[best]))
            pitch = min(neck_deg + down * u(0.8, 1), 75)
        yaw = (
            np.degrees(np.arctan2(*(aim[1::-1] - spots[best, ::-1])))
            - 90
            + across * u(-1, 1) * rng.choice([0.6, 1.05])
        )
        return Pose.from_angles(height_m, pitch, rng.normal(0, rng.choice([1.5, 1.5, 6]))).placed(
            spots[best, 0], spots[best, 1], yaw
        )
