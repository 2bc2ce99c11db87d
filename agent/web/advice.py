"""Says what is poor about the way that a camera is mounted, and what to do about it."""

import math
from collections.abc import Iterator

import numpy as np

from agent.core.insight import CameraInsight
from agent.settings.config import Config
from agent.web.plan import FloorPlan

LOW_MOUNT_M = 1.7  # from lower, a sofa hides the floor behind it and a mattress is seen edge-on
MAX_ROLL_DEG = 10
MIN_READINGS = 0.6  # of the picture
MAX_BLIND = 0.25  # of the floor on which someone could be seen standing
MIN_HEADS = 0.4
OVERHEAD_DEG = 60  # a camera that looks down sees heads over less floor than feet, wherever it hangs
BED_RANGE_M = 4.5  # farther off, a sleeper stands out less than the depth noise
BEDSIDE_M = 0.7


def advise(cameras: dict[str, CameraInsight], plan: FloorPlan | None, config: Config) -> list[str]:
    advice = [
        f"{name}: {text}" if name else text for name, camera in cameras.items() for text in _mount(camera)
    ]
    if not cameras:
        advice.append("There is no depth camera, so there is no plan, no posture and no fall alarm.")
    overhead = any(camera.pose and camera.pose.pitch_deg > OVERHEAD_DEG for camera in cameras.values())
    origins = [camera.pose.origin for camera in cameras.values() if camera.pose]
    return [*advice, *_coverage(plan, overhead), *_places(plan, config, origins)] if plan else advice


def _mount(camera: CameraInsight) -> Iterator[str]:
    if (readings := float(np.mean(camera.room > 0))) < MIN_READINGS:
        yield f"Only {readings:.0%} of the picture has depth. Turn the camera away from windows, and clean its lens."
    if (pose := camera.pose) is None:
        yield "No floor is in view, so falls cannot be seen. Tilt the camera down, or set height_m and pitch_deg."
        return
    if pose.height_m < LOW_MOUNT_M:
        yield f"The camera is only {pose.height_m:.1f} m high, so furniture hides much. Hang it at 2 to 2.6 m."
    if abs(pose.roll_deg) > MAX_ROLL_DEG:
        yield f"The camera leans {abs(pose.roll_deg):.0f}° to one side, which wastes its view. Level it."
    if camera.tilt_in_doubt:
        yield "People do not walk level with the floor that was found. Check that the floor is the green part."


def _coverage(plan: FloorPlan, overhead: bool) -> Iterator[str]:
    if (blind := _share(plan.blind, plan.blind | plan.covered)) > MAX_BLIND:
        yield f"A fall would end out of sight on {blind:.0%} of the floor. Move the camera, or tilt it down."
    elif _share(plan.heads, plan.covered) < MIN_HEADS and not overhead:
        yield "On most of the floor, a standing person's head is out of the picture. Raise the camera or tilt it up."


def _places(plan: FloorPlan, config: Config, origins: list[np.ndarray]) -> Iterator[str]:
    if doubts := config.doubts():
        yield from (f"{doubt[0].upper()}{doubt[1:]}." for doubt in doubts)
        return
    for zone in config.zones:
        if _share(plan.covered | plan.blind | plan.furniture, plan.inside(zone)) < 0.5:
            yield f"Most of the zone “{zone.name}” is out of sight."
    for bed in config.beds:
        middle = np.mean(bed.polygon, axis=0)
        if (reach_m := min(math.dist(middle, origin[:2]) for origin in origins)) > BED_RANGE_M:
            yield f"The bed “{bed.name}” is {reach_m:.1f} m away, where a sleeper may be missed. Mount nearer."
        beside = plan.inside(bed, BEDSIDE_M) & ~plan.inside(bed) & (plan.blind | plan.covered)
        if _share(plan.blind, beside) > MAX_BLIND:
            yield f"The floor beside the bed “{bed.name}” is partly hidden, so a fall out of it may be missed."


def _share(part: np.ndarray, whole: np.ndarray) -> float:
    return int(np.count_nonzero(part & whole)) / max(int(np.count_nonzero(whole)), 1)
