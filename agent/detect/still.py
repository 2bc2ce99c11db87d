"""Has faces and the classifier look at head-shaped things in the background, in case they are people."""

import numpy as np

from agent.core.body import Body, Contact, FaceSighting, Target

PROOF = 2  # findings; a statue taken for a person would be counted until the room is learned again


class StillSearch:
    def __init__(self) -> None:
        self._heads: dict[int, tuple[str, np.ndarray]] = {}
        self._findings: dict[int, float] = {}
        self._given: list[int] = []
        self._targets: list[Target] = []

    def candidates(self, heads: dict[str, list[np.ndarray]]) -> list[Target]:
        """Each head as a track that is no person yet, under a negative key that follows from its place."""
        if (given := [id(top) for tops in heads.values() for top in tops]) == self._given:
            return self._targets
        self._given = given
        self._heads = {
            -1 - abs(hash((at, round(top[0] / 0.3), round(top[1] / 0.3)))): (camera, top)
            for at, (camera, tops) in enumerate(heads.items())
            for top in tops
        }
        self._findings = {key: self._findings.get(key, 0.0) for key in self._heads}
        self._targets = [
            Target(key, None, x, y, z, 0.0, Contact.SEEN, Body(x, y, z, head_x=x, head_y=y, camera=camera))
            for key, (camera, (x, y, z)) in self._heads.items()
        ]
        return self._targets

    def proven(self, faces: dict[int, FaceSighting], vouched: set[int]) -> list[tuple[str, np.ndarray]]:
        """The camera and the head's top for each candidate that has turned out to be a person."""
        for key in self._heads:
            self._findings[key] += (key in faces and (1 if faces[key].clear else 0.5)) + 0.5 * (
                key in vouched
            )
        return [head for key, head in self._heads.items() if self._findings[key] >= PROOF]
