"""Marks the pixels that show people, which the background must never learn."""

import cv2
import numpy as np

from agent.compute.kernel import kernel
from agent.core.body import Contact, Target
from agent.core.view import WORN, View
from agent.scene.background import NEAR_PERSON, ON_PERSON

HALO = np.ones((5, 5), np.uint8)
LOW_M, STILL_M_PER_S = 1.4, 0.3  # someone lower and slower than this may have their legs stretched out
LEGS_M, SHINS_M = 1.3, 0.45  # how far and how high those reach


def mark_people(marks: np.ndarray, view: View, people: list[Target]) -> None:
    marks[:] = 0
    if not people:
        return
    flat, points = marks.ravel(), view.points
    cylinders = [cylinder for person in people for cylinder in _cylinders(person)]
    _mark_near(flat, points.xyz, points.pixels, points.kinds, np.array(cylinders))
    for person in people:
        if person.body.camera == view.frame.camera and person.contact in (Contact.SEEN, Contact.SUNK):
            flat[person.body.pixels] = ON_PERSON
    cv2.dilate(marks, HALO, dst=marks)


def _cylinders(person: Target) -> list[tuple[float, ...]]:
    radius = 0.25 + 0.6 * max(person.body.length, 0.4)
    mark = ON_PERSON if person.contact is Contact.MERGED else NEAR_PERSON
    around = person.x, person.y, radius, person.height + 0.2, mark, False
    # Legs that are measured apart from the trunk for a while are still theirs.
    legs = person.x, person.y, LEGS_M, SHINS_M, ON_PERSON, True
    return [around, legs] if person.height < LOW_M and person.speed < STILL_M_PER_S else [around]


@kernel
def _mark_near(
    marks: np.ndarray, xyz: np.ndarray, pixels: np.ndarray, kinds: np.ndarray, cylinders: np.ndarray
) -> None:
    """Each upright cylinder is x, y, radius, top, its mark, and whether only what was on a person gets it."""
    for row in range(len(cylinders)):
        x, y, radius, top, mark, worn_only = cylinders[row]
        for at in range(len(xyz)):
            inside = (xyz[at, 0] - x) ** 2 + (xyz[at, 1] - y) ** 2 < radius * radius and xyz[at, 2] < top
            if inside and (kinds[at] == WORN or not worn_only):
                marks[pixels[at]] = max(marks[pixels[at]], int(mark))
