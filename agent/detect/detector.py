"""Finds the people in each view, takes one person's views together, and stacks it all into voxels."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from agent.compute.models import Model
from agent.core.body import WORTH_WATCHING, Body, Detections
from agent.core.frame import Frame
from agent.core.view import AT_PERSON, CLEAR, BoxView, View
from agent.detect.attention import Attention
from agent.detect.bodies import Findings, find_bodies
from agent.detect.box_places import BoxPlaces
from agent.detect.carve import figure_of, standing_people
from agent.detect.mirrors import Mirrors
from agent.detect.shapes import ShapeFinder
from agent.detect.voxels import VoxelGrid, solids

SAME_M = 0.45  # between the places that two cameras give one person
NO_CLOUD = np.zeros((0, 3), np.float32), np.zeros(0, np.float32), np.zeros(0, np.int64)


class Detector:
    def __init__(self, model: Model) -> None:
        self._finder, self._grid = ShapeFinder(model), VoxelGrid()
        self._box_places = BoxPlaces()
        self._mirrors: dict[str, Mirrors] = defaultdict(Mirrors)
        self._attention: dict[str, Attention] = defaultdict(Attention)

    def detect(self, frame: Frame, views: list[View], box_views: list[BoxView], dt: float) -> Detections:
        bodies: list[Body] = []
        clouds = []
        for view in views:
            attention = self._attention[view.frame.camera]
            found = find_bodies(self._finder, view, attention.window(view, dt))
            attention.bodies = [body for body in found.bodies if body.likeness > WORTH_WATCHING]
            reflections = self._mirrors[view.frame.camera].reflections(found.bodies, view, dt)
            numbers = _add(bodies, [body for body in found.bodies if body not in reflections])
            clouds.append(_cloud_of(found, numbers, view))
        origins = [view.pose.origin for view in views] or [view.origin for view in box_views]
        centre = sum(origins[1:], origins[0]) / len(origins)
        standing = np.zeros((0, 3))
        if box_views:
            standing = self._box_places.refine(standing_people(box_views, centre), box_views, dt)
            standing = _unseen_by_depth(standing, views)
        for x, y, height in standing.tolist():
            body, xyz, area_m2 = figure_of(x, y, height)
            clouds.append((xyz, area_m2, np.full(len(xyz), _add(bodies, [body])[body])))
        cloud = clouds[0] if len(clouds) == 1 else map(np.concatenate, zip(NO_CLOUD, *clouds, strict=True))
        xyz, area_m2, owners = cloud
        voxels = self._grid.fill(xyz, area_m2, owners, centre.tolist())
        return Detections(frame, bodies, tuple(views), tuple(box_views), voxels)


def _cloud_of(found: Findings, numbers: dict[Body, int], view: View) -> tuple[np.ndarray, ...]:
    fates = [(numbers.get(body, -1), body.is_sure) if body else (-1, False) for body in found.by_owner]
    xyz, area_m2, _, owners, changed = found.points
    return solids(xyz, area_m2, owners, changed, np.array(fates, np.int64).reshape(-1, 2), view.pose.origin)


def _add(bodies: list[Body], more: list[Body]) -> dict[Body, int]:
    """Adds one camera's, and numbers them. Of the cameras that see one person, the best speaks for them."""
    pairs = sorted(
        (math.dist((body.x, body.y), (other.x, other.y)) - min(body.length, other.length) / 5, at, number)
        for at, body in enumerate(more)
        for number, other in enumerate(bodies)
        if other.camera != body.camera
    )
    numbers: dict[Body, int] = {}
    for apart_m, at, number in pairs:
        if apart_m < SAME_M and more[at] not in numbers and number not in numbers.values():
            best, rest = sorted(
                (more[at], bodies[number]), key=lambda b: -b.likeness * b.area_m2 * (b.camera is not None)
            )
            numbers[more[at]] = number
            bodies[number] = replace(best, likeness=1 - (1 - best.likeness) * (1 - rest.likeness))
    for body in (body for body in more if body not in numbers):
        numbers[body] = len(bodies)
        bodies.append(body)
    return numbers


def _unseen_by_depth(people: np.ndarray, views: list[View]) -> np.ndarray:
    """Where a depth camera sees the place, it knows better, whether someone is there or not."""
    for view in views:
        people = people[~np.isin(view.sight(people * (1, 1, 0.7)), (CLEAR, AT_PERSON))]
    return people
