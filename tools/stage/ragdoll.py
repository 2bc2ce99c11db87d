"""Falls and lying poses by physics: a MuJoCo ragdoll, with more or less tone in its muscles."""

import mujoco
import numpy as np

from tools.stage.skeleton import JOINTS

FPS, STEPS = 30, 8  # of the result, and of the physics between its frames
X, Y, Z = "1 0 0", "0 1 0", "0 0 1"


def _link(
    name: str, at: str, reach: str, radius: float, hinges: dict[str, tuple[int, int]], inner: str = ""
) -> str:
    joints = "".join(f'<joint axis="{axis}" range="{low} {high}"/>' for axis, (low, high) in hinges.items())
    return (
        f'<body name="{name}" pos="{at}">{joints}<geom fromto="0 0 0 {reach}" size="{radius}"/>{inner}</body>'
    )


def _tip(name: str, at: str, geom: str = "") -> str:
    return f'<body name="{name}" pos="{at}">{geom}</body>'


def _arm(first: int, side: int) -> str:
    forearm = _link(
        f"j{first + 1}", "0 0 -.29", "0 0 -.32", 0.038, {X: (-140, 0)}, _tip(f"j{first + 2}", "0 0 -.25")
    )
    out = (-140, 15) if side > 0 else (-15, 140)
    return _link(
        f"j{first}", f"{0.2 * side} 0 .17", "0 0 -.29", 0.045, {X: (-170, 50), Y: out, Z: (-70, 70)}, forearm
    )


def _leg(first: int, side: int) -> str:
    foot = _tip(f"j{first + 2}", "0 0 -.41", '<geom fromto="0 .03 -.04 0 -.14 -.04" size=".04"/>')
    shin = _link(f"j{first + 1}", "0 0 -.41", "0 0 -.39", 0.05, {X: (0, 145)}, foot)
    out = (-40, 15) if side > 0 else (-15, 40)
    return _link(
        f"j{first}", f"{0.09 * side} 0 -.06", "0 0 -.41", 0.07, {X: (-120, 15), Y: out, Z: (-35, 35)}, shin
    )


def _model() -> mujoco.MjModel:
    skull = _tip("j3", "0 0 .27", '<geom type="sphere" pos="0 0 -.1" size=".095"/>')
    head = _link("j2", "0 0 .22", "0 0 .1", 0.04, {X: (-35, 45), Y: (-30, 30)}, skull)
    ribs = '<geom fromto="-.06 0 .1 .06 0 .1" size=".1"/><geom fromto="-.05 0 -.04 .05 0 -.04" size=".1"/>'
    spine = {X: (-20, 55), Y: (-25, 25), Z: (-35, 35)}
    chest = _link("j1", "0 0 .27", "0 0 .1", 0.05, spine, ribs + head + _arm(4, 1) + _arm(7, -1))
    hips = '<freejoint/><geom fromto="-.06 0 0 .06 0 0" size=".105"/><geom fromto="-.04 0 .1 .04 0 .1" size=".095"/>'
    return mujoco.MjModel.from_xml_string(
        f'<mujoco><option timestep="{1 / FPS / STEPS}" integrator="implicitfast"/>'
        '<default><geom type="capsule" density="800"/><joint damping="1" armature=".02" stiffness="1"/></default>'
        '<worldbody><geom type="plane" size="9 9 1"/>'
        f'<body name="j0" pos="0 0 .965">{hips}{chest}{_leg(10, 1)}{_leg(13, -1)}</body></worldbody></mujoco>'
    )


class Ragdoll:
    def __init__(self) -> None:
        self._model = _model()
        self._data = mujoco.MjData(self._model)
        self._bodies = [self._model.body(f"j{joint}").id for joint in range(JOINTS)]

    def fall(self, rng: np.random.Generator, seconds: float = 2.4) -> np.ndarray:
        """From standing, with a push or a trip or none: the joints in each frame."""
        self._brace(rng)
        self._data.qvel[:6] = rng.normal(0, (0.5, 0.5, 0, 0.8, 0.8, 0.8)) * rng.choice([0.2, 1, 1.5])
        return self._run(seconds)

    def lying(self, rng: np.random.Generator) -> np.ndarray:
        """Laid down on the back, the front or a side."""
        self._brace(rng)
        self._data.qpos[7:], self._data.qpos[2] = self._model.qpos_spring[7:], 0.45
        roll = rng.choice([0, 0, 1, 2, 3]) * np.pi / 2 + rng.normal(0, 0.2)
        mujoco.mju_euler2Quat(self._data.qpos[3:7], np.array([-np.pi / 2, 0, roll]), "xyz")
        return self._run(1.2)[-1]

    def _brace(self, rng: np.random.Generator) -> None:
        """The muscles pull towards a random pose: hardly at all in a faint."""
        model = self._model
        mujoco.mj_resetData(model, self._data)
        low, high = model.jnt_range[1:].T
        model.qpos_spring[7:] = (
            rng.uniform(low, high) * rng.choice([0.15, 0.5, 0.9]) * rng.uniform(0.3, 1, len(low))
        )
        tone = rng.choice([0.1, 0.5, 1, 2.5])
        model.jnt_stiffness[1:] = tone * np.repeat([40, 6, 4, 25], [3, 2, 8, 8])
        model.dof_damping[6:] = 0.4 + 0.08 * model.jnt_stiffness[1:]

    def _run(self, seconds: float) -> np.ndarray:
        frames = []
        for _ in range(round(seconds * FPS)):
            mujoco.mj_step(self._model, self._data, STEPS)
            frames.append(self._data.xpos[self._bodies].copy())
        return np.array(frames, np.float32)
