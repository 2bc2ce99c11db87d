"""People placed for one picture, with their labels."""

from dataclasses import dataclass, replace

import numpy as np

from agent.core.shape import POSTURES
from agent.sim.mesh import Mesh
from tools.stage import aids, cloth
from tools.stage.assets import Assets
from tools.stage.furniture import Piece
from tools.stage.skeleton import CROWN, NECK, PELVIS, WRISTS, lowest_m, tilt_deg, turned
from tools.stage.solids import tubes

ON_FOOT, ON_FOOT_SHARES = ("standing", "lying", "low", "grounded"), (0.36, 0.32, 0.13, 0.19)


@dataclass(frozen=True, eq=False)
class Extra:
    meshes: tuple[Mesh, ...]  # the body, and what it wears or lies under
    points: np.ndarray  # its centre, head and hips; NaN where unknown
    posture: int
    on_floor: bool
    stature_m: float
    things: tuple[Mesh, ...] = ()  # that it holds or leans on

    def placed(self, x: float, y: float, z: float = 0.0, heading: float = 0.0) -> "Extra":
        meshes, things = (
            tuple(mesh.placed(x, y, z, heading) for mesh in some) for some in (self.meshes, self.things)
        )
        return replace(
            self, meshes=meshes, things=things, points=turned(self.points, heading) + np.array([x, y, z])
        )


def labelled(mesh: Mesh, joints: np.ndarray, kind: str, stature_m: float, raised: bool) -> Extra:
    points = np.array(
        [(joints[PELVIS] + joints[NECK]) / 2, 0.6 * joints[CROWN] + 0.4 * joints[NECK], joints[PELVIS]]
    )
    sits = (
        kind == "grounded"
        and tilt_deg(joints) < 60
        and joints[PELVIS, 2] - lowest_m(joints, mesh.vertices) < 0.15 * stature_m
    )
    posture = "sitting" if sits or kind == "seated" else kind if kind in POSTURES else "low"
    return Extra(
        (mesh,), points, POSTURES.index(posture), kind in ("lying", "grounded") and not raised, stature_m
    )


def posed(assets: Assets, kind: str, rng: np.random.Generator, raised: bool = False) -> Extra:
    """With the hips over the origin, resting on z = 0."""
    at_play = kind == "grounded" and rng.random() < 0.3
    body = assets.wardrobe.body(rng, rng.uniform(0.8, 1.3)) if at_play else assets.wardrobe.anyone(rng)
    mesh, joints = body.posed(assets.poses.draw(kind, rng))
    lowest = (
        np.partition(mesh.vertices[:, 2], 150)[150] - 0.03
        if kind == "lying"
        else lowest_m(joints, mesh.vertices)
    )
    down = -joints[PELVIS, 0], -joints[PELVIS, 1], -lowest
    extra, joints = labelled(mesh, joints, kind, body.stature_m, raised).placed(*down), joints + down
    if kind in ("standing", "seated") and rng.random() < 0.25:
        held = assets.piece("small", rng)
        x, y, z = joints[rng.choice(WRISTS)]
        extra = replace(
            extra,
            things=(held.mesh.placed(x, y - 0.1, z - held.size[2] * rng.uniform(0.2, 1), rng.uniform(0, 6)),),
        )
    elif kind == "standing" and rng.random() < 0.2:
        x, y, z = extra.points[0]
        if rng.random() < 0.5:
            return replace(extra, things=(aids.walking_frame(rng),))
        pack = tubes(np.array([(x, y + 0.17, z - 0.1, x, y + 0.15, z + 0.1, rng.uniform(0.1, 0.17))]))
        extra = replace(extra, meshes=(*extra.meshes, pack))
    return extra


def on_the_floor(assets: Assets, rng: np.random.Generator) -> Extra:
    return posed(assets, rng.choice(ON_FOOT, p=ON_FOOT_SHARES), rng)


def seated(assets: Assets, seat_m: float, rng: np.random.Generator) -> Extra:
    extra = posed(assets, "seated", rng)
    return extra.placed(0, 0, seat_m + 0.05 * extra.stature_m - extra.points[2, 2])


def on_a_chair(assets: Assets, rng: np.random.Generator) -> Extra:
    chair = aids.office_chair(rng) if rng.random() < 0.5 else assets.piece("chair", rng)
    extra = seated(assets, chair.seat_m or 0.45, rng)
    return replace(extra, things=(*extra.things, chair.mesh.placed(0, 0.18 - chair.back_y, 0)))


def on_furniture(assets: Assets, piece: Piece, rng: np.random.Generator) -> list[Extra]:
    """In the piece's own axes."""
    width, length, _ = piece.size
    u, lies = rng.uniform, rng.random()
    if piece.kind == "bed" and lies < 0.7:
        lanes = (
            [-width / 4, width / 4] if width > 1.3 and lies < 0.2 else [u(-1, 1) * max(width / 2 - 0.35, 0)]
        )
        return [
            posed(assets, "lying", rng, True).placed(
                x, u(-0.1, 0.1), piece.seat_m - u(0, 0.07), rng.normal(0, 0.12)
            )
            for x in lanes
        ]
    if piece.kind == "bed" and lies < 0.8:
        return [
            posed(assets, "grounded", rng, True).placed(
                0, u(-0.3, 0.5), piece.seat_m - 0.04, rng.normal(0, 1)
            )
        ]
    if piece.kind == "bed":
        side = rng.choice([-1, 1])
        return [
            seated(assets, piece.seat_m, rng).placed(
                side * (width / 2 - 0.2), u(-0.35, 0.3) * length, 0, side * np.pi / 2
            )
        ]
    if width > 1.6 and lies < 0.45:
        turn = rng.choice([-1, 1]) * np.pi / 2
        return [
            posed(assets, "lying", rng, True).placed(
                0, piece.back_y - u(0.22, 0.35), piece.seat_m - u(0, 0.06), turn
            )
        ]
    lanes = [-0.33, 0.33] if width > 1.5 and lies > 0.8 else [u(-1, 1) * max(width / 2 - 0.45, 0)]
    return [
        seated(assets, piece.seat_m, rng).placed(x, piece.back_y - u(0.13, 0.25), 0, rng.normal(0, 0.15))
        for x in lanes
    ]


def tucked_in(bed: Piece, people: list[Extra], rng: np.random.Generator) -> tuple[list[Extra], Mesh]:
    """The people with their share of the duvet, and the rest of it."""
    if not all(POSTURES[extra.posture] == "lying" for extra in people) or rng.random() < 0.3:
        return people, cloth.duvet(bed, [], rng.uniform(-0.8, 0.7 - 1.1 * bool(people)), rng)[0]
    up_to_y = min((extra.points[1, 1] for extra in people), default=0.8) - rng.choice([0.15, 0.15, 0.25, 0.6])
    loose, *humps = cloth.duvet(bed, [extra.meshes[0] for extra in people], up_to_y, rng)
    return [
        replace(extra, meshes=(*extra.meshes, hump)) for extra, hump in zip(people, humps, strict=True)
    ], loose
