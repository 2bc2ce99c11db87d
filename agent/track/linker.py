"""Decides which body is whose: builds the levels of the hierarchy for one frame, and learns from the result."""

import math
from functools import partial

import numpy as np

from agent.compute.arrays import F64_2D, F64_3D
from agent.compute.kernel import kernel
from agent.track.affinities import Affinities, fitted
from agent.track.association import Level, associate
from agent.track.features import FeaturePool
from agent.track.pairs import SPARSE, Pairs


class Linker:
    def __init__(self) -> None:
        self.pool = FeaturePool()
        self._for_depth, self._for_boxes = fitted("depth"), fitted("boxes")
        self._turn = 0

    def link(self, pairs: Pairs, dt: float) -> dict[int, int]:
        """For the index of each linked track, the index of its body."""
        affinities = self._for_boxes if pairs.bodies[0].box else self._for_depth
        gate = self._gate(pairs, affinities)
        cost = partial(self._cost, pairs, affinities, gate < np.inf)
        levels: list[Level] = [partial(cost, name) for name in self.levels()]
        # Doubtful bodies go only to the tracks that find no sure one.
        sure = np.array([body.is_sure or body.box is not None for body in pairs.bodies])
        links = associate(np.where(sure, gate, np.inf), levels, affinities.miss_cost)
        if len(links) < len(pairs.tracks) and not sure.all():
            gate[list(links)] = np.inf
            links |= associate(np.where(sure, np.inf, gate), levels, affinities.miss_cost)
        self._learn(pairs, [(row, column) for row, column in links.items() if pairs.tracks[row].person], dt)
        return links

    def levels(self) -> tuple[str, ...]:
        return *self.pool.order(), SPARSE

    def surprises(self, name: str, distances: np.ndarray) -> np.ndarray:
        """Beside what is usual in this room. A residual needs no such measure: rivals share one reconstruction."""
        return distances if name == SPARSE else self.pool[name].surprises(distances)

    def _gate(self, pairs: Pairs, affinities: Affinities) -> np.ndarray:
        """Each link's cost before any feature, and infinite where there can be none."""
        limits = affinities.reach, affinities.most_rise_m
        position, motion, rise = pairs.geometry.values()
        gate = _within_reach(position, motion, rise, pairs.priors, affinities.priors, limits)
        for row, (track, priors) in enumerate(zip(pairs.tracks, gate.tolist(), strict=True)):
            for column, body in enumerate(pairs.bodies):
                if priors[column] < math.inf and not track.may_take(body):
                    gate[row, column] = np.inf
        # Even with no rival, a link between boxes must be worth its cost. In depth, an odd one may be a fall.
        if pairs.bodies[0].box:
            everyone = np.arange(gate.shape[0]), np.arange(gate.shape[1])
            costs = (self._cost(pairs, affinities, gate < np.inf, name, *everyone) for name in pairs.geometry)
            gate[gate + sum(costs) > affinities.miss_cost] = np.inf
        for row in pairs.stale:
            for column in np.flatnonzero(gate[row] < np.inf).tolist():
                if pairs.residual(row, column) > affinities.most_residual:
                    gate[row, column] = np.inf
        return gate

    def _cost(
        self,
        pairs: Pairs,
        affinities: Affinities,
        possible: np.ndarray,
        name: str,
        rows: np.ndarray,
        columns: np.ndarray,
    ) -> np.ndarray:
        surprises = self.surprises(name, pairs.distances(name, rows, columns, possible))
        costs = map(affinities.features[name].cost, surprises.ravel().tolist())
        return np.array(list(costs)).reshape(surprises.shape)

    def _learn(self, pairs: Pairs, links: list[tuple[int, int]], dt: float) -> None:
        """One person a frame is sample enough, and keeps the cost level however many there are."""
        if not links:
            return
        self._turn += 1
        row, column = links[self._turn % len(links)]
        rival = links[(self._turn + 1) % len(links)][1]
        for name, distances in pairs.geometry.items():
            self.pool[name].learn(
                distances.item(row, column), distances.item(row, rival) if rival != column else math.nan, dt
            )


@kernel
def _within_reach(
    position: F64_2D,
    motion: F64_2D,
    rise: F64_2D,
    priors: F64_3D,
    weights: tuple[float, float, float, float, float],
    limits: tuple[float, float],
) -> np.ndarray:
    reach, most_rise_m = limits
    gate = np.full(position.shape, np.inf)
    for row, column in np.ndindex(*position.shape):
        if min(position[row, column], motion[row, column]) < reach and rise[row, column] < most_rise_m:
            gate[row, column] = 0
            for at in range(len(weights)):
                gate[row, column] += weights[at] * priors[at, row, column]
    return gate
