"""Renders labelled depth pictures into files of a few thousand: clean, and as a stereo camera sees them."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tools.stage import real
from tools.stage.sets import HEIGHT, MAX_PEOPLE, WIDTH, Take
from tools.train.shape.matched import Matcher

PARTS = 4  # marks for each person, from 1
FLOOR = 1 + PARTS * MAX_PEOPLE
FAR_M = 30.0
PER_FILE = 2000
MATCHED_EVERY = 2  # matching a picture takes as long as rendering two
PICTURE = np.dtype(
    [
        ("depth", "u2", (HEIGHT, WIDTH)),  # millimetres
        ("marks", "u1", (HEIGHT, WIDTH)),
        ("gap", "u1", (HEIGHT, WIDTH)),  # centimetres before the background
        ("stereo", "u2", (HEIGHT, WIDTH)),  # the depth as a stereo camera's matcher finds it
        ("stereo_from", "u2", (HEIGHT, WIDTH)),  # the flat index of what each of those pixels shows
        ("lens", "f4", 4),
        ("floor", "f4", 4),  # up, and the camera's height
        ("points", "f4", (MAX_PEOPLE, 3, 3)),  # in camera axes
        ("facts", "f4", (MAX_PEOPLE, 3)),  # posture, on the floor and stature
    ]
)
IN_BACKGROUND = 0.12  # of people: there from the start, and hardly moved since


def write(path: Path, takes: Iterator[Take], rng: np.random.Generator) -> None:
    pictures, matcher = np.zeros(PER_FILE, PICTURE), Matcher(rng)
    for number, picture in enumerate(pictures):
        for take in takes:
            render(take, picture, rng)
            if _is_worth_keeping(picture, rng):
                break
        if number % MATCHED_EVERY == 0:
            depth = picture["depth"] * np.float32(0.001)
            picture["stereo"], picture["stereo_from"] = matcher.match(depth, picture["marks"] >= FLOOR)
    np.save(draft := path.with_suffix(".draft.npy"), pictures)
    draft.rename(path)


def _is_worth_keeping(picture: np.void, rng: np.random.Generator) -> bool:
    """Nobody hangs a camera behind a cupboard; and a picture of nobody teaches less."""
    depth, marks = picture["depth"], picture["marks"]
    blocked = np.mean((depth > 0) & (depth < 800) & (marks >= FLOOR)) > 0.25
    shown = np.count_nonzero((marks > 0) & (marks < FLOOR)) > 150
    return bool(not blocked and (shown or rng.random() < 0.3))


def render(take: Take, picture: np.void, rng: np.random.Generator) -> None:
    pose, lens, marks = take.setting.pose, take.lens, picture["marks"]
    depth, marks[:] = np.full(marks.shape, FAR_M, np.float32), 0
    for at, mesh in enumerate(take.setting.scenery):
        mesh.draw(pose, lens, depth, marks, FLOOR + at % 200)
    room = depth.copy()
    bare = depth.copy()
    for at, mesh in enumerate([*take.moved, *(thing for extra in take.people for thing in extra.things)]):
        mesh.draw(pose, lens, depth, marks, 255 - at % 20)
    for at, extra in enumerate(take.people):
        for mesh in extra.meshes:
            mesh.draw(pose, lens, depth, marks, 1 + PARTS * at + (mesh.parts is None))
        if rng.random() < IN_BACKGROUND:
            for mesh in extra.placed(*rng.normal(0, rng.choice([0.01, 0.08]), 2)).meshes:
                mesh.draw(pose, lens, room, marks.copy(), 0)
        picture["points"][at] = (extra.points - pose.origin) @ pose.rotation
        picture["facts"][at] = extra.posture, extra.on_floor, extra.stature_m
    picture["gap"] = np.clip(100 * (room - depth), 0, 255)
    if take.recorded:
        real.weather(depth, bare, depth < bare, rng)
    picture["depth"] = np.where(depth < FAR_M / 2, 1000 * depth, 0)
    picture["lens"], picture["floor"] = lens.pinhole, (*pose.up, pose.height_m)
