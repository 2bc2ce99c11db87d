"""The kinds of scene that the depth model is shown. Each is an endless run of takes."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from agent.core.shape import POSTURES
from tools.stage import plain, real
from tools.stage.assets import Assets
from tools.stage.recorded import Split
from tools.stage.sets import Focus, Set, Take
from tools.train.shape import moments

Random = np.random.Generator


class Takes:
    def __init__(self, data: Path, split: Split) -> None:
        self._assets, training = Assets(data, split), split == "training"
        # The real rooms and people that training does not get are for scoring, so not even the judge sees them.
        self._rooms = list(real.empty_rooms(data, True).values()) if training else []
        self._subjects = real.subjects(data, True) if training else []

    def mixed(self, counts: dict[str, int], rng: Random) -> Iterator[Take]:
        kinds: dict[str, Callable[[Random], Iterator[Take]]] = {
            "furnished": partial(self._furnished, Focus()),
            "decoys": partial(self._furnished, Focus(strays=6, at_people=0.3)),
            "fallen": partial(self._furnished, Focus(strays=3, fallen=True)),
            "far": partial(self._furnished, Focus(nearest_m=4.5)),
            "overhead": partial(self._furnished, Focus(strays=1, overhead=True)),
            "stories": self._stories,
            "real rooms": self._real_rooms,
            "plain": self._plain,
        }
        runs = {kind: kinds[kind](rng) for kind in counts}
        while True:
            for kind, count in counts.items():
                for take in islice(runs[kind], count):
                    yield self._with_real_people(take, rng)

    def _furnished(self, focus: Focus, rng: Random) -> Iterator[Take]:
        while True:
            for room in [Set(self._assets, rng, focus) for _ in range(10)] * 4:
                yield from room.takes(3)

    def _stories(self, rng: Random) -> Iterator[Take]:
        while True:
            yield from moments.takes(self._assets, "stay" if rng.random() < 0.87 else "busy", rng)

    def _real_rooms(self, rng: Random) -> Iterator[Take]:
        while self._rooms:
            room = real.RealSet(
                self._rooms[rng.integers(len(self._rooms))], self._assets, rng.uniform(0.85, 1.2)
            )
            yield from (room.take(rng) for _ in range(6))

    def _plain(self, rng: Random) -> Iterator[Take]:
        while True:
            yield from plain.takes(self._assets, 50, rng)

    def _with_real_people(self, take: Take, rng: Random) -> Take:
        """In place of some who stand or sit, where the camera is low enough to see only their front."""
        people = list(take.people)
        for at, extra in enumerate(people if self._subjects else ()):
            sight, sits = extra.points[0] - take.setting.pose.origin, POSTURES[extra.posture] == "sitting"
            if (
                (POSTURES[extra.posture] == "standing" or (sits and 0.45 < extra.points[2, 2] < 0.65))
                and abs(sight[2]) < 0.45 * np.hypot(*sight[:2])
                and rng.random() < 0.15
            ):
                alike = [one for one in self._subjects if (one[1]["posture"] == "sitting") == sits]
                shot, labels = alike[rng.integers(len(alike))]
                people[at] = real.facing_the_camera(
                    real.real_person(shot, labels["posture"]), extra.points[0], take.setting.pose, rng
                )
        return replace(take, people=people)
