import json
import math
from dataclasses import replace

import cv2
import numpy as np
import pytest

from agent import Config
from agent.cli import main
from agent.compute.models import SHIPPED, load_model
from agent.face.attributes import AttributeReader
from agent.face.cascade import FaceFinder
from agent.face.evidence import Evidence
from agent.settings.config import FaceSettings, ModelSettings
from agent.sim.actor import Actor
from agent.sim.figure import Build
from agent.sim.shapes import Box
from agent.sim.world import Film, World
from tests.portrait import portrait, with_face
from tests.stories import events, room_of, watch

FACE = (0, 1.95, 1.62)


def facing_the_camera(room=None, fps=10, place=lambda t: FACE if t >= 1.5 else None):
    actor = Actor(1, Build(), (0, 2), 1.5, -math.pi / 2)
    return with_face(Film(World(room or room_of(0, "shelf"), [actor], 4, 0), fps, (848, 480)), place)


def test_a_face_confirms_a_newcomer_at_once_and_gives_their_facing():
    with_faces = watch(facing_the_camera())
    without = watch(facing_the_camera(), Config(faces=FaceSettings(enabled=False)))
    assert events(with_faces, "enter")[0][1] == 1.5 < events(without, "enter")[0][1]
    assert without[-1].people[0].face is None
    assert abs(with_faces[-1].people[0].face.pan) <= 15
    assert with_faces[-1].people[0].facing == pytest.approx(-90, abs=30)


def test_age_and_gender_can_be_turned_off():
    face = watch(facing_the_camera(), Config(faces=FaceSettings(age_and_gender=False)))[-1].people[0].face
    assert (face.age, face.gender, list(face.confidence)) == (None, None, ["pan"])


def test_a_head_is_searched_now_and_then_and_only_near_itself(monkeypatch):
    regions, search = [], FaceFinder.in_region
    monkeypatch.setattr(FaceFinder, "in_region", lambda *a: regions.append(a[2]) or search(*a))
    watch(facing_the_camera(fps=30))
    on_the_person = [region for region in regions if abs(region[0] + region[2] / 2 - 424) < 40]
    assert 3 < len(on_the_person) < 10
    assert max(region[2] for region in on_the_person) < 100
    assert len(regions) < 25  # the rest are shapes in the room that might be someone's head


def test_a_face_on_a_poster_makes_no_person():
    room = room_of(0, "shelf")
    room = replace(room, furniture=[Box(0, 2.0, 1.2, 0.05, 2.2)])
    film = Film(World(room, [], 6, 0), 5, (848, 480))
    frames = list(with_face(film, lambda t: FACE))
    assert FaceFinder(load_model("face_cascade", ModelSettings())).in_picture(frames[0].color, 30)
    assert not events(watch(frames), "enter")


def test_a_field_stays_null_while_the_evidence_is_weak():
    reader, evidence = AttributeReader(load_model("face_attributes", ModelSettings()), True), Evidence()
    for t, female, expected in ((0, 0.9, None), (1, 0.15, None), (2, 0.99, None), (3, 0.99, "female")):
        evidence.add({"gender": np.array([female, 1 - female])}, 50, t)
        assert evidence.face(reader, t).gender == expected


def test_the_faces_command_prints_a_line_for_each_picture(tmp_path, capsys):
    picture = np.full((200, 300), 60, np.uint8)
    cv2.imwrite(str(tmp_path / "nobody.png"), picture)
    picture[50:130, 180:260] = portrait(80)
    cv2.imwrite(str(tmp_path / "a face.JPG"), picture)
    assert (
        main(["faces", *(str(tmp_path / name) for name in ("a face.JPG", "missing.png", "nobody.png"))]) == 2
    )
    output = capsys.readouterr()
    (face,), nobody = (json.loads(line)["faces"] for line in output.out.splitlines())
    assert face["box"] == pytest.approx([183, 53, 74, 74], abs=10)
    assert set(face) == {"box", "pan", "age", "gender", "confidence"}
    assert nobody == []
    assert "missing.png" in output.err


def test_the_models_fit_in_15_mb_and_each_has_a_card():
    models = list(SHIPPED.glob("*.onnx"))
    assert len(models) == 6
    assert sum(model.stat().st_size for model in models) < 15e6
    assert all(model.with_suffix(".md").exists() for model in models)
