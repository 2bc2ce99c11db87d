"""Rebuilds one model from labelled pictures, and prints the figures for its card."""

import argparse
import logging
import sys
from dataclasses import replace
from pathlib import Path

from sklearn.svm import LinearSVC

from agent.compute.models import SHIPPED, load_model
from agent.detect.classifier import describe as describe_person
from agent.errors import InputError
from agent.face.attributes import certainty
from agent.face.cascade import FaceFinder
from agent.face.descriptor import face_crop
from agent.settings.config import ModelSettings
from tools.train import face_attributes, face_cascade, person, report
from tools.train.face_network import Network
from tools.train.labelled import Example, read_examples


def split(examples: list[Example]) -> tuple[list[Example], list[Example]]:
    return [e for e in examples if e.training], [e for e in examples if not e.training]


def show(title: str, figures: dict[str, float]) -> None:
    print(f"{title}: " + "; ".join(f"{name} {value:.1f}" for name, value in figures.items()), flush=True)


def cascade(sets: list[list[Example]], options: argparse.Namespace, settings: ModelSettings) -> None:
    faces = [split(examples) for examples in sets if "person" not in examples[0].labels]
    scenes = split(
        [e for examples in sets for e in examples if "person" in e.labels and not person.is_person(e)]
    )
    if not faces or not scenes[0]:
        raise InputError(
            "the cascade needs a set of faces, and a set whose 'person' column has face-free pictures as 0"
        )
    # Below the shoulders, pictures of people are face-free too, and clothes are what the search often meets.
    crowds = [
        e
        for examples in sets
        for e in examples
        if e.training and "person" in e.labels and person.is_person(e)
    ]
    scenes[0].extend(replace(e, grey=e.grey[len(e.grey) * 2 // 5 :]) for e in crowds)
    face_cascade.train(
        [face for training, _ in faces for face in training],
        scenes[0],
        options.out / "face_cascade.onnx",
        options.seed,
    )
    show("unseen pictures", report.cascade_figures(settings, [unseen for _, unseen in faces], scenes[1]))


def attributes(sets: list[list[Example]], options: argparse.Namespace, settings: ModelSettings) -> None:
    names, finder = options.labels.lower().split(","), FaceFinder(load_model("face_cascade", settings))
    training, unseen = (
        [split(examples)[0] for examples in sets],
        [e for examples in sets for e in split(examples)[1]],
    )
    for name in names:
        if len({face_attributes.label_of(e, name) for examples in training for e in examples} - {None}) < 2:
            raise InputError(f"the training pictures have no column {name!r} with at least two values")
    network = Network.within(options.network)
    views = face_attributes.make_views(
        [examples for examples in training if examples], names, finder, network, options.seed
    )
    pool, features = face_attributes.fit_pool(views)
    forest = face_attributes.fit_forest(views, pool, features, face_attributes.TREES, options.seed)
    face_attributes.export(views, pool, features, forest, network, options.out / "face_attributes.onnx")
    if not unseen:
        return
    show("unseen pictures", report.attribute_figures(settings, unseen, by_group=True))
    for width in report.SIZES_PX:
        show(
            f"faces {width} pixels wide",
            report.attribute_figures(settings, [e for e in unseen if not e.labels.get("w")], width),
        )
    boxes = [e.face if e.labels.get("w") else face_attributes.framed(e, finder) for e in unseen]
    faces = [face_crop(e.grey, box) for e, box in zip(unseen, boxes, strict=True)]
    tests = pool(face_attributes.with_features(faces, network))
    for at, label in enumerate(views.labels):
        # Together the single-objective forests get as many nodes as the one multi-objective forest has.
        trial = face_attributes.fit_forest(views, pool, features, 1, options.seed, at)
        trees = max(1, round(len(forest.pairs) / len(views.labels) / len(trial.pairs)))
        single = face_attributes.fit_forest(views, pool, features, trees, options.seed, at)
        figures = {}
        for name, model in (("multi-objective", forest), ("single-objective", single)):
            rows = model.predict(tests)[:, label["start"] :][:, : len(label["classes"])]
            pairs = [
                (certainty(row, label["classes"], 99)[0], face_attributes.label_of(e, label["name"]))
                for row, e in zip(rows, unseen, strict=True)
            ]
            figures[f"{name} ({len(model.pairs)} nodes)"] = report.accuracy(
                [pair for pair in pairs if pair[1] is not None]
            )
        show(label["name"], figures)


def people(sets: list[list[Example]], options: argparse.Namespace, settings: ModelSettings) -> None:
    training, unseen = split([e for examples in sets for e in examples if "person" in e.labels])
    if len(set(map(person.is_person, training))) < 2:
        raise InputError("the training pictures need a 'person' column with both 1 and 0")
    rows, labels = person.training_rows(training, options.seed)
    person.train(rows, labels, options.out / "person.onnx")
    if unseen:
        plain = LinearSVC(C=0.01, dual=False).fit(rows, labels)
        accuracy = plain.score(
            [describe_person(person.window(e)) for e in unseen], list(map(person.is_person, unseen))
        )
        show(
            "unseen pictures",
            report.person_figures(settings, unseen) | {"plain HOG and linear SVM": 100 * accuracy},
        )


def main(arguments: list[str] | None = None) -> int:
    trainers = {"face_cascade": cascade, "face_attributes": attributes, "person": people}
    parser = argparse.ArgumentParser(prog="python -m tools.train", description=__doc__)
    parser.add_argument("model", choices=trainers)
    parser.add_argument("sets", type=Path, nargs="+", help="folders or zips that hold a labels.csv")
    parser.add_argument("--out", type=Path, default=Path("models"), help="the folder for the model")
    parser.add_argument("--labels", default="pan,age,gender", help="the forest's label columns")
    shipped = SHIPPED / "face_attributes.onnx"
    parser.add_argument("--network", type=Path, default=shipped, help="a file that holds the face network")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    try:
        options.out.mkdir(parents=True, exist_ok=True)
        sets = [examples for path in options.sets if (examples := read_examples(path))]
        trainers[options.model](sets, options, ModelSettings(folder=str(options.out)))
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
