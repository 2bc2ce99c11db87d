"""Gives one of the simulator's own scenes the tuning set's bodies, falls and furniture."""

from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from agent.sim import figure
from agent.sim.actor import Actor
from agent.sim.mesh import Mesh
from agent.sim.room import Room, back_of
from agent.sim.shapes import Box
from agent.sim.world import World
from tools.stage import skeleton
from tools.stage.assets import Assets
from tools.stage.bodies import MeshBody
from tools.stage.fittings import made
from tools.stage.furniture import Piece
from tools.stage.skeleton import NECK, PELVIS

RISE_S = 1.5  # over which a fallen doll's pose gives way to the script's


@cache
def for_tuning(data: Path) -> Assets:
    return Assets(data, "tuning")


def dressed(world: World, data: Path) -> World:
    rng, assets, skins = np.random.default_rng(world.seed), for_tuning(data), {}
    for actor in world.actors:
        body = assets.wardrobe.body(rng, actor.build.stature_m)
        skins[actor.number] = partial(_skin, body, _tumbles(actor, assets.ragdolls, rng))
    return replace(world, skins=skins, room=_furnished(world.room, assets, rng))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Tumble:
    """A ragdoll's fall, in place of a scripted one."""

    start_t: float
    rate: float  # frames a second
    until_t: float
    frames: np.ndarray

    def over(self, joints: np.ndarray, t: float) -> np.ndarray:
        if not self.start_t <= t < self.until_t + RISE_S:
            return joints
        doll = self.frames[min(round((t - self.start_t) * self.rate), len(self.frames) - 1)]
        return doll + max(t - self.until_t, 0) / RISE_S * (joints - doll)


def _tumbles(actor: Actor, dolls: np.ndarray, rng: np.random.Generator) -> list[Tumble]:
    """For each fall from standing. The doll goes the scripted way, and lands at the scripted time."""
    tumbles = []
    for at, (before, down) in enumerate(zip(actor.keys, actor.keys[1:], strict=False)):
        if down.falling and before.stance == figure.STAND:
            frames = (
                dolls[rng.choice(np.flatnonzero(dolls[:, -1, NECK, 2] < 0.3))] * actor.build.stature_m / 1.7
            )
            x, y, _ = (frames[-1, PELVIS] + frames[-1, NECK]) / 2
            frames = skeleton.turned(
                frames, np.arctan2(down.y - before.y, down.x - before.x) - np.arctan2(y, x)
            )
            landed = int((frames[:, NECK, 2] < 0.35).argmax())
            until_t = next(
                (
                    a.t
                    for a, b in zip(actor.keys[at + 1 :], actor.keys[at + 2 :], strict=False)
                    if a.stance != b.stance
                ),
                np.inf,
            )
            tumbles.append(
                Tumble(
                    before.t,
                    landed / (down.t - before.t),
                    until_t,
                    frames + np.array([before.x, before.y, 0]),
                )
            )
    return tumbles


def _skin(body: MeshBody, tumbles: list[Tumble], capsules: np.ndarray, t: float) -> Mesh:
    """Its bones differ in length from the figure's, so it is set down on the same support."""
    joints = skeleton.of_capsules(capsules)
    for tumble in tumbles:
        joints = tumble.over(joints, t)
    mesh, joints = body.posed(joints)
    return mesh.placed(
        0,
        0,
        (capsules[:, [2, 5]].min(axis=1) - capsules[:, 6]).min() - skeleton.lowest_m(joints, mesh.vertices),
    )


def _furnished(room: Room, assets: Assets, rng: np.random.Generator) -> Room:
    """Meshes in place of the bed and the sofa, and clutter along the walls."""
    bed, sofa, (left, _, right, far) = room.bed, room.sofa, room.bounds
    with_its_back = Box(*sofa.point(-0.1), sofa.depth + 0.2, sofa.width, sofa.top, heading=sofa.heading)
    scenery = [
        _fitted(assets.piece("sofa", rng), with_its_back),
        _fitted(made("bed", assets, rng), replace(bed, depth=bed.width, width=bed.depth, heading=-np.pi / 2)),
    ]
    for x in (right - 0.3, right - 1.2, left + 1.3):
        piece = assets.piece(rng.choice(["plant", "clothes", "chair", "small"]), rng)
        if piece.size[:2].max() < 0.8:
            scenery.append(piece.mesh.placed(x, far - 0.3, piece.elevation_m, rng.normal(0, 0.3)))
    boxes = [box for box in room.furniture if box not in (bed, sofa, back_of(sofa, 0.2, 0.85))]
    return replace(room, furniture=boxes, scenery=tuple(scenery))


def _fitted(piece: Piece, box: Box) -> Mesh:
    """With its front the box's, and its seat at the box's top."""
    scale = box.width / piece.size[0], box.depth / piece.size[1], box.top / piece.seat_m
    return replace(piece.mesh, vertices=piece.mesh.vertices * scale).placed(
        box.x, box.y, 0, box.heading + np.pi / 2
    )
