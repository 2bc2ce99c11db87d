"""Rebuilds affinities.json. Each round plays the films with the affinities of the round before."""

import argparse
import json
import logging
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from functools import partial
from pathlib import Path

import cv2

from agent.files.durable import write_atomically
from agent.track.affinities import FORMAT_VERSION, Affinities
from tools.stage.crowd_films import crowd_film
from tools.train.affinities.examples import Examples, examples_of
from tools.train.affinities.fit import FIRST_GUESS, fit

log = logging.getLogger(__name__)

FIRST_SEED, ROUNDS = 1000, 2
# Each kind of scene, how many of them, and one in how many frames is played.
Films = list[tuple[str, int, tuple[int, ...]]]
FILMS: dict[str, Films] = {
    "depth": [("throng", 6, (1, 2)), ("party", 2, (1,)), ("night", 4, (1,)), ("fall", 9, (1, 2, 4))],
    "boxes": [("square", 4, (1, 2))],
}


def fitted_on(films: Films, data: Path) -> Affinities:
    affinities = FIRST_GUESS
    for number in range(ROUNDS):
        parts = []
        for kind, count, strides in films:
            for seed in range(FIRST_SEED, FIRST_SEED + count):
                film = crowd_film(kind, seed, data)
                parts += [examples_of(film, every, affinities) for every in strides]
        examples = Examples.joined(parts)
        affinities = fit(examples, boxes=bool(film.boxes))
        log.info("round %d: %d pairs, %d of them true", number, len(examples.same), examples.same.sum())
    return affinities


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.train.affinities", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    parser.add_argument("--out", type=Path, default=Path("models"), help="the folder for the file")
    options = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    logging.getLogger("agent").setLevel(logging.ERROR)
    cv2.setNumThreads(0)
    with ProcessPoolExecutor() as pool:
        fits = pool.map(partial(fitted_on, data=options.data), FILMS.values())
        stored = dict(zip(FILMS, map(asdict, fits), strict=True))
    text = json.dumps({"version": FORMAT_VERSION, **stored}, indent=1)
    write_atomically(options.out / "affinities.json", f"{text}\n".encode())


if __name__ == "__main__":
    main()
