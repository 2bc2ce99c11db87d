"""Mesh bodies of every age and build from anny, in loose clothes, and posed by their joints."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from agent.compute.kernel import jitted
from agent.sim.mesh import Mesh
from tools.stage.skeleton import CROWN, JOINTS, PARENTS
from tools.stage.solids import unit

HAIR, TOP, TROUSERS, SKIN = range(4)  # a body's parts, which may differ in how well they reflect
BONES = ["pelvis", "spine_03", "neck_01", "head"] + [
    f"{bone}_{side}"
    for limb in (("upperarm", "lowerarm", "hand"), ("thigh", "calf", "foot"))
    for side in "lr"
    for bone in limb
]
# The joint from which each of anny's bones hangs, by the start of its name; on the right, limbs are 3 further on.
HANGS_FROM = {
    "Root": 0,
    "pelvis": 0,
    "spine_01": 0,
    "spine_02": 0,
    "spine_03": 1,
    "clavicle": 1,
    "neck": 2,
    "head": 2,
}
LIMBS_FROM = {"upperarm": 4, "thigh": 10, "calf": 11, "foot": 11, "ball": 11}
FOREARM = 5
CHILDREN = 0.12
ADULT_M = 1.35


def make_shapes(count: int, seed: int) -> dict[str, np.ndarray]:
    import anny
    import torch

    model, rng = (
        anny.Anny(rig="game_engine", topology="notoes_collapse10pc", skinning_method="lbs"),
        np.random.default_rng(seed),
    )
    traits = {name: rng.uniform(0.05, 0.95, count) for name in ("gender", "muscle", "weight", "proportions")}
    traits["age"] = np.where(
        rng.random(count) < CHILDREN, rng.uniform(0.1, 0.35, count), rng.uniform(0.45, 1, count)
    )
    traits["height"] = rng.uniform(0.3, 0.6, count)
    made = model(phenotype_kwargs={name: torch.from_numpy(values) for name, values in traits.items()})
    vertices, names = made["rest_vertices"].numpy(), list(model.bone_labels)
    joints = made["rest_bone_heads"].numpy()[:, [names.index(bone) for bone in BONES]]
    joints[:, CROWN, 2] = vertices[..., 2].max(axis=1)
    owners = np.array([_joint_of(name) for name in names])[model.vertex_bone_indices.numpy()]
    weights = (np.eye(JOINTS)[owners] * model.vertex_bone_weights.numpy()[..., None]).sum(axis=1)
    return {
        "vertices": vertices,
        "joints": joints,
        "weights": weights,
        "faces": model.faces.numpy(),
        "child": traits["age"] < 0.4,
    }


def _joint_of(bone: str) -> int:
    trunk = [joint for start, joint in HANGS_FROM.items() if bone.startswith(start)]
    return trunk[0] if trunk else LIMBS_FROM.get(bone.split("_")[0], FOREARM) + 3 * bone.endswith("_r")


@dataclass(frozen=True, eq=False)
class MeshBody:
    rest: Mesh
    joints: np.ndarray
    weights: np.ndarray
    stature_m: float

    def posed(self, joints: np.ndarray) -> tuple[Mesh, np.ndarray]:
        """With its bones along those of `joints`, and its pelvis at theirs. Returns its own joints too."""
        vertices, own = _skin(
            self.rest.vertices, self.joints, self.weights, np.ascontiguousarray(joints, float)
        )
        return Mesh(vertices, self.rest.faces, self.rest.parts), own


class Wardrobe:
    def __init__(self, shapes: dict[str, np.ndarray]) -> None:
        self._shapes, self._faces = shapes, shapes["faces"].astype(np.int32)
        self._lately: deque[MeshBody] = deque(maxlen=60)
        weights, local = shapes["weights"], shapes["vertices"][0] - shapes["joints"][0, CROWN]
        self._hair = weights[:, 2] * (local[:, 2] + 0.8 * local[:, 1] > -0.13) * (local[:, 2] > -0.2)
        self._trunk, self._arms = weights[:, :2].sum(axis=1), weights[:, 4:10].sum(axis=1)
        self._legs = weights[:, 10:].sum(axis=1)
        shares = np.column_stack([2 * self._hair, self._trunk + self._arms, self._legs, weights[:, 2]])
        self._parts = shares[self._faces].sum(axis=1).argmax(axis=1).astype(np.uint8)

    def anyone(self, rng: np.random.Generator) -> MeshBody:
        """Dressing is slow, so most are one of those dressed lately."""
        if not self._lately or rng.random() < 0.15:
            self._lately.append(self.body(rng))
        return self._lately[rng.integers(len(self._lately))]

    def body(self, rng: np.random.Generator, stature_m: float | None = None, girth: float = 1.0) -> MeshBody:
        children = self._shapes["child"]
        at = rng.choice(
            len(children) if stature_m is None else np.flatnonzero(children == (stature_m < ADULT_M))
        )
        vertices, joints = self._shapes["vertices"][at], self._shapes["joints"][at]
        own_m = float(np.ptp(vertices[:, 2]))
        stature_m = stature_m or (own_m if self._shapes["child"][at] else rng.uniform(1.48, 1.95))
        scale = (
            stature_m
            / own_m
            * np.array([girth * rng.uniform(0.93, 1.15), girth * rng.uniform(0.93, 1.25), 1])
        )
        vertices, joints = vertices * scale, joints * scale
        dressed = self._dress(vertices, joints, stature_m / 1.7, rng)
        return MeshBody(Mesh(dressed, self._faces, self._parts), joints, self._shapes["weights"], stature_m)

    def _dress(
        self, bare: np.ndarray, joints: np.ndarray, size: float, rng: np.random.Generator
    ) -> np.ndarray:
        corners, normals, u = bare[self._faces], np.zeros_like(bare), rng.uniform
        np.add.at(
            normals,
            self._faces,
            np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, None],
        )
        coat = u(0.025, 0.05) if rng.random() < 0.35 else u(0.005, 0.025)
        cloth = (
            (self._trunk + 0.7 * self._arms) * coat
            + self._legs * u(0.008, 0.03)
            + self._hair * u(0.003, 0.035)
        )
        folds = np.sin(bare @ rng.normal(0, 16, (3, 5)) + u(0, 6, 5)).sum(axis=1)
        dressed = bare + unit(normals) * (size * cloth * (1 + 0.25 * folds) + 0.003)[:, None]
        # A shirt hangs straight past the waist; a coat or a skirt goes on down.
        x, y, z = (dressed - joints[0]).T / size
        hem = u(-0.6, -0.25) if rng.random() < 0.18 else u(-0.15, 0.0)
        under = (z > hem) & (z < 0.3) & (self._arms < 0.3)
        reach = np.hypot(x / u(0.16, 0.21), y / u(0.1, 0.15)) / (1 + np.maximum(-z, 0) * u(0, 0.6))
        swell = np.where(under, np.clip(1 / (reach + 1e-6), 1, 2.5) - 1, 0) * u(0.4, 1)
        dressed[:, 0] += size * swell * x
        dressed[:, 1] += size * swell * y
        if rng.random() < 0.3:  # long hair or a hood fills the nape
            from_nape = np.linalg.norm((bare - joints[2] - (0, 0.05, 0.03)) / (0.11, 0.07, 0.12), axis=1)
            dressed += unit(normals) * (np.exp(-(from_nape**2)) * u(0.03, 0.08) * size)[:, None]
        return dressed


@jitted
def _frame(left: np.ndarray, up: np.ndarray) -> np.ndarray:
    axes = np.empty((3, 3))
    axes[:, 2] = up / np.sqrt((up * up).sum())
    back = np.cross(up, left)
    axes[:, 1] = back / np.sqrt((back * back).sum() + 1e-12)
    axes[:, 0] = np.cross(axes[:, 1], axes[:, 2])
    return axes


@jitted
def _times(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    out = np.zeros((3, 3))
    for i, j, k in np.ndindex(3, 3, 3):
        out[i, j] += a[i, k] * b[k, j]
    return out


@jitted
def _skin(
    vertices: np.ndarray, rest: np.ndarray, weights: np.ndarray, goal: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    turns, joints = np.zeros((JOINTS, 3, 3)), goal.copy()
    for joint in range(JOINTS):
        parent = PARENTS[joint]
        if joint:
            joints[joint] = joints[parent] + (turns[parent] * (rest[joint] - rest[parent])).sum(axis=1)
        if joint < CROWN:  # the trunk's three pieces turn with the hips or the shoulders
            left = 4 if joint else 10
            now = _frame(goal[left] - goal[left + 3], goal[joint + 1] - goal[joint])
            turns[joint] = _times(
                now, _frame(rest[left] - rest[left + 3], rest[joint + 1] - rest[joint]).T.copy()
            )
        elif joint % 3:  # a limb's bone swings by the least angle
            a, b = (
                (turns[parent] * (rest[joint + 1] - rest[joint])).sum(axis=1),
                goal[joint + 1] - goal[joint],
            )
            half = a / np.sqrt((a * a).sum()) + b / np.sqrt((b * b).sum()) + 1e-6
            mirrors = [np.eye(3) - 2 * np.outer(n, n) / (n * n).sum() for n in (a, half)]
            turns[joint] = _times(_times(mirrors[1], mirrors[0]), turns[parent])
    posed = np.zeros_like(vertices)
    for vertex, joint in np.ndindex(len(vertices), JOINTS):
        if weights[vertex, joint] > 0:
            for i in range(3):
                value = joints[joint, i]
                for k in range(3):
                    value += turns[joint, i, k] * (vertices[vertex, k] - rest[joint, k])
                posed[vertex, i] += weights[vertex, joint] * value
    return posed, joints
