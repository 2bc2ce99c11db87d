"""Gives the simulator's actors mesh bodies that no model was trained on."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from agent.sim.mesh import Mesh
from agent.sim.world import World
from tools.stage import skeleton
from tools.stage.assets import wardrobe
from tools.stage.bodies import MeshBody

unseen_wardrobe = cache(partial(wardrobe, training=False))


def dressed(world: World) -> World:
    rng = np.random.default_rng(world.seed)
    bodies = {actor.number: unseen_wardrobe().body(rng, actor.build.stature_m) for actor in world.actors}
    return replace(world, skins={number: partial(_skin, body) for number, body in bodies.items()})


def _skin(body: MeshBody, capsules: np.ndarray) -> Mesh:
    """Its bones differ in length from the figure's, so it is set down on the same support."""
    mesh, _ = body.posed(skeleton.of_capsules(capsules))
    return mesh.placed(
        0, 0, (capsules[:, [2, 5]].min(axis=1) - capsules[:, 6]).min() - mesh.vertices[:, 2].min()
    )
