"""Has faces and the classifier look at head-shaped things in the background, in case they are people."""

import numpy as np

from agent.body import Body, Contact, FaceSighting, Target

PROOF = 2  # findings; a statue taken for a person would be counted until the room is learned again
STANDING_M = 1.45  # the classifier knows only people who stand


class StillSearch:
    def __init__(self) -> None:
        self._heads: dict[int, tuple[str, np.ndarray]] = {}
        self._findings: dict[int, float] = {}

    def candidates(self, heads: dict[str, list[np.ndarray]]) -> list[Target]:
        """Each head as a track that is no person yet, under a negative key that follows from its place."""
        self._heads = {
            -1 - abs(hash((at, round(top[0] / 0.3), round(top[1] / 0.3)))): (camera, top)
            for at, (camera, tops) in enumerate(heads.items())
            for top in tops
        }
        self._findings = {key: self._findings.get(key, 0.0) for key in self._heads}
        return [
            Target(key, None, x, y, z, 0.0, Contact.SEEN, Body(x, y, z, head_x=x, head_y=y, camera=camera))
            for key, (camera, (x, y, z)) in self._heads.items()
        ]

    def proven(self, faces: dict[int, FaceSighting], vouched: set[int]) -> list[tuple[str, np.ndarray]]:
        """The camera and the head's top for each candidate that has turned out to be a person."""
        for key, (_, top) in self._heads.items():
            self._findings[key] += (key in faces and (1 if faces[key].clear else 0.5)) + 0.5 * (
                key in vouched and top[2] > STANDING_M
            )
        return [head for key, head in self._heads.items() if self._findings[key] >= PROOF]
