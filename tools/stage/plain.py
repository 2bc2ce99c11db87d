"""Pictures of the simulator's asset-free homes, which the demo and the tests show to the model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from agent.core.pose import Pose
from agent.sim import scenarios
from agent.sim.life import life
from agent.sim.mesh import Mesh
from agent.sim.world import World
from tools.stage import skeleton
from tools.stage.assets import Assets
from tools.stage.cast import Extra, labelled
from tools.stage.poses import kind_of
from tools.stage.sets import Take, random_lens
from tools.stage.solids import boxes, tubes

FIRST_SEED = 1_000_000  # far from those of the tests and the scores
BLANKET_M = 0.25  # no other prop has so thick a capsule


def takes(assets: Assets, count: int, rng: np.random.Generator) -> Iterator[Take]:
    seed = FIRST_SEED + int(rng.integers(FIRST_SEED))
    world = scenarios.crowd(seed, 6, 25) if rng.random() < 0.15 else life(seed, None, 0.05)
    keys = [key.t for actor in world.actors for key in actor.keys]
    for _ in range(count):
        t = rng.uniform(0, world.seconds) if rng.random() < 0.35 else rng.choice(keys) + rng.normal(0, 0.7)
        yield _take(world, t, assets, rng)


def _take(world: World, t: float, assets: Assets, rng: np.random.Generator) -> Take:
    room, people, moved = world.room, list[Extra](), list[Mesh]()
    fixed = [boxes(room.walls[:1]), boxes(room.walls[1:] + room.furniture)]
    for actor in world.actors:
        if posed := actor.at(t):
            mesh, joints, stature_m = tubes(posed[0]), skeleton.of_capsules(posed[0]), actor.build.stature_m
            support_m = max(mesh.vertices[:, 2].min(), 0) * (posed[1] != "sitting")
            kind = kind_of((joints - (0, 0, support_m)) * 1.7 / stature_m, posed[1] == "sitting")
            if rng.random() < 0.25:
                mesh, joints = assets.wardrobe.body(rng, stature_m).posed(joints)
            people.append(labelled(mesh, joints, kind, stature_m, support_m > 0.2))
    for solids, capsules in (prop(t) for prop in world.props):
        if capsules is not None and capsules[0, 6] > BLANKET_M:
            under = [
                at
                for at, extra in enumerate(people)
                if np.linalg.norm(extra.points[2] - capsules[0, :3]) < 0.5
            ]
            if under:
                people[under[0]] = replace(
                    people[under[0]], meshes=(*people[under[0]].meshes, tubes(capsules))
                )
                continue
        (moved if rng.random() < 0.7 else fixed).extend(
            [boxes(solids)] if capsules is None else [tubes(capsules)]
        )
    lens, pose = random_lens(rng), room.pose
    aim = people[0].points[0] if people else np.array([rng.normal(), 3, 0])
    x, y = (0, 0) if pose.pitch_deg > 70 or rng.random() < 0.6 else rng.uniform((-2, 0), (2, 2))
    yaw = (
        rng.uniform(0, 360)
        if pose.pitch_deg > 70
        else np.degrees(np.arctan2(x - aim[0], aim[1] - y)) + rng.normal(0, 15)
    )
    pose = Pose.from_angles(pose.height_m, min(pose.pitch_deg + rng.normal(0, 3), 90), pose.roll_deg).placed(
        x, y, yaw
    )
    return Take(pose, lens, fixed, moved, people)
