import cv2
import numpy as np
import pytest

from agent import InputError
from agent.compute.hog import hog
from agent.compute.models import Model
from agent.face.cascade import normalised_windows
from tests.portrait import portrait
from tools.train import face_cascade, haar, opencv4, person
from tools.train.__main__ import main
from tools.train.forest import grow_forest
from tools.train.graph import Graph
from tools.train.labelled import Example


def clutter(rng, shape=(128, 64)):
    noise = cv2.GaussianBlur(rng.normal(0, 1, shape), (0, 0), rng.uniform(1.5, 5))
    return np.clip(128 + 45 * noise / noise.std(), 0, 255).astype(np.uint8)


def windows_of_every_kind(side, count):
    """From clear faces, through ever more spoiled ones, to none."""
    rng = np.random.default_rng(0)
    shares = rng.uniform(0, 0.8, count)
    return [
        ((1 - s) * portrait(side, n) + s * clutter(rng, (side, side))).astype(np.uint8)
        for n, s in enumerate(shares)
    ]


@pytest.mark.parametrize(("name", "side"), [("alt2", 20), ("default", 24), ("alt", 20)])
def test_a_converted_cascade_agrees_with_opencv_4_window_by_window(tmp_path, name, side):
    file = f"haarcascade_frontalface_{name}.xml"
    haar.export(haar.read_opencv(opencv4.CASCADES / file), tmp_path / "converted.onnx")
    model, pictures = Model(tmp_path / "converted.onnx"), windows_of_every_kind(side, 1500)
    theirs = [len(boxes) > 0 for boxes in opencv4.detect(file, pictures, minNeighbors=0)]
    ours = [len(model(normalised_windows(picture, side, side, 10.0)[0])[0]) > 0 for picture in pictures]
    assert 100 < sum(theirs) < 1400
    assert ours == theirs


def test_a_cascade_with_tilted_features_is_refused():
    with pytest.raises(InputError, match="tilted"):
        haar.read_opencv(opencv4.CASCADES / "haarcascade_fullbody.xml")


def test_a_trained_cascade_s_graph_agrees_with_its_plain_form(tmp_path):
    rng = np.random.default_rng(0)
    faces = [Example(picture, {}, "", True) for picture in windows_of_every_kind(48, 150)]
    scenes = [Example(clutter(rng), {}, "", True) for _ in range(20)]
    cascade = face_cascade.train(faces, scenes, tmp_path / "cascade.onnx", 0, (2, 3, 4))
    pictures = [portrait(24, seed)[2:22, 2:22].copy() for seed in range(30)] + [
        clutter(rng, (40, 40)) for _ in range(5)
    ]
    windows = np.concatenate([normalised_windows(picture, 20, 20, 4.0)[0] for picture in pictures])
    expected = np.flatnonzero([cascade.passes(window) for window in windows])
    assert 20 < len(expected) < len(windows) / 4
    assert Model(tmp_path / "cascade.onnx")(windows)[0].tolist() == expected.tolist()


def test_one_forest_learns_labels_that_no_example_carries_together_and_its_graph_agrees(tmp_path):
    rng = np.random.default_rng(0)
    features = rng.normal(size=(4500, 8)).astype(np.float32)
    truth = np.column_stack([features[:, 0] > features[:, 1], 2 + (features[:, 2] > features[:, 3])])
    classes = np.where(np.arange(4500)[:, None] % 2 == [0, 1], truth, -1)
    forest = grow_forest(
        features, classes, np.array([0, 2, 4]), rng.integers(8, size=(300, 2)), [np.arange(4000)] * 4, 0
    )
    expected = forest.predict(features[4000:])
    assert (np.take_along_axis(expected, truth[4000:], axis=1) > 0.5).mean() > 0.98
    graph = Graph(8)
    graph.save(tmp_path / "forest.onnx", forest.add_to(graph, "input"), kind="forest")
    np.testing.assert_allclose(Model(tmp_path / "forest.onnx")(features[4000:])[0], expected, atol=0.003)


def test_the_distance_svm_s_graph_agrees_with_its_plain_form(tmp_path):
    rows = np.random.default_rng(0).normal(size=(900, 6)).astype(np.float32)
    inside = np.linalg.norm(rows, axis=1) < 2.3  # no plain linear SVM can learn this
    model = person.train(rows[:700], inside[:700], tmp_path / "person.onnx")
    assert len(model.prototypes) < 140
    assert np.mean((model.margins(rows[700:]) > 0) == inside[700:]) > 0.85
    np.testing.assert_allclose(
        Model(tmp_path / "person.onnx")(rows[700:])[0], model.margins(rows[700:]), atol=1e-3
    )


def test_hog_puts_an_edge_in_its_own_direction_and_leaves_flat_cells_empty():
    picture = np.zeros((48, 48), np.uint8)
    picture[:, 24:] = 200
    assert hog(picture, 6, 8, 2 * np.pi).reshape(8, 8, 8)[4, [0, 4]].round(2).tolist() == [
        [0] * 8,
        [1] + [0] * 7,
    ]
    assert hog(picture.T.copy(), 6, 8, 2 * np.pi).reshape(8, 8, 8)[4, 4].argmax() == 2


def test_a_forest_is_trained_from_a_user_s_own_folder_and_columns(tmp_path):
    rows = ["File;Glasses"]
    for number in range(48):
        face = portrait(64, number)
        face[15:24, 10:54] //= 1 + 3 * (number % 2)
        cv2.imwrite(str(tmp_path / f"face {number}.png"), face)
        rows.append(f"face {number}.png;{'yes' if number % 2 else 'No'}")
    (tmp_path / "labels.csv").write_text("\r\n".join(rows), "utf-16")
    arguments = ["face_attributes", str(tmp_path), "--out", str(tmp_path / "out"), "--labels"]
    assert main([*arguments, "beard"]) == 2
    assert main([*arguments, "glasses"]) == 0
    assert Model(tmp_path / "out/face_attributes.onnx").facts["labels"][0]["classes"] == ["no", "yes"]
