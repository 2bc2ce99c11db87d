"""Plays every episode of home life in many simulated homes, and says how many falls rang and how much else did."""

import argparse
import copy
import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from scipy import stats

from agent import Config, Pipeline
from agent.core.state import ALARMS, RoomState
from agent.evaluate.score import Tally
from agent.settings.config import FallSettings
from agent.sim import daily, falls
from agent.sim.home import Home
from agent.sim.world import Film
from tools.jobs import with_meshes

FRESH_SEED = 6000  # nothing is tuned on seeds from here
PACE = 0.05  # of the quiet spells
LONG_LIE_S, CHORES_S = 12.0, 30.0  # in place of a minute; among the chores, someone lies down for 20 s
FPS, SIZE = 4, (212, 120)
MISHAP, OFF_S, KNOWN_S = (
    0.1,
    5.0,
    2.5,
)  # the chance of a restart, and of a knock; its gap; when the room is stored
SHOWN = 0.2  # of a fallen body, for a fall that the camera can see
Play = Callable[[Home], None]


@dataclass(frozen=True)
class Episode:
    """One home's. Mesh bodies, ragdoll falls and furniture come from `data`, if it is given."""

    play: Play
    seed: int
    data: Path | None = None

    def staged(self, pace: float = PACE) -> tuple[Home, float]:
        """The home, and the time of a restart in it. Whoever falls outstays a restart too."""
        seed = self.seed + 1000 * sum(self.play.__name__.encode())  # a multiple of every count of layouts
        luck, share = np.random.default_rng(seed).random(2).tolist()
        home = Home(seed, pace=pace, long_lie_s=LONG_LIE_S * (1 + 2 * (luck < 2 * MISHAP)))
        world = home.play(self.play)
        ends = [t + LONG_LIE_S for actor in world.actors for t in actor.landings] or [world.seconds]
        mishap_t = 2 * KNOWN_S + share * (ends[0] - 2 * KNOWN_S)
        if MISHAP < luck < 2 * MISHAP and not world.knocks:
            home.knock(mishap_t)
        home.world = with_meshes(world, self.data)
        return home, mishap_t if luck < MISHAP else np.inf

    def watched(self, film: Film, restart_t: float) -> Iterator[tuple[float, Pipeline, RoomState]]:
        """In the dark, in a room that was stored while it was empty."""
        wait_s = CHORES_S if self.play is daily.chores else LONG_LIE_S
        config = Config(falls=FallSettings(long_lie_after_s=wait_s))
        pipeline, stored = Pipeline(config), None
        for frame in film:
            if frame.t >= KNOWN_S and stored is None:
                stored = pipeline.scenes()
                pipeline = Pipeline(config, copy.deepcopy(stored))
            if frame.t >= restart_t + OFF_S:
                pipeline, restart_t = Pipeline(config, stored, pipeline.ledger()), np.inf
            if frame.t < restart_t:
                yield frame.t, pipeline, pipeline.step(frame)

    def measure(self) -> tuple[str, Tally]:
        """The mount, and what happened."""
        home, restart_t = self.staged()
        film, tally, rang = Film(home.world, FPS, SIZE, color=False), Counter[str](), []
        landings = [(actor, t) for actor in home.world.actors for t in actor.landings]
        for t, _, state in self.watched(film, restart_t):
            rang += [(event.event_type, t) for event in state.events]
            there = film.people_at(t)
            right = sum(not person["optional"] for person in there) <= state.count <= len(there)
            tally.update(frames=1, right=int(right))
        alarms = [(kind, t) for kind, t in rang if kind in ALARMS]
        for actor, landing_t in landings:
            if min(film.share_shown(actor, landing_t + after_s) for after_s in (1, LONG_LIE_S)) >= SHOWN:
                up_t = next(key.t for key in actor.keys if key.t > landing_t and key.posture == "standing")
                early = any(kind == "fall_cleared" and landing_t < t < up_t - 1 for kind, t in rang)
                tally.update(
                    falls=1, rang=int(any(t >= landing_t for _, t in alarms)), cleared_early=int(early)
                )
                if self.play not in falls.SLOW and not -OFF_S - 3 < restart_t - landing_t < 5:
                    timely = any(kind == "fall" and 0 <= t - landing_t <= 5 for kind, t in alarms)
                    tally.update(fast=1, timely=int(timely))
        tally["false"] = int(any(t < min((t - 1 for _, t in landings), default=np.inf) for _, t in alarms))
        if not landings:
            tally["seconds"] = round(self.staged(1.0)[0].world.seconds)
        return home.mount, tally


def with_interval(part: int, whole: int) -> str:
    """Wilson's, at 95%."""
    if not whole:
        return ""
    low, high = stats.binomtest(part, whole).proportion_ci(method="wilson")
    return f"{part} of {whole} ({100 * low:.1f} to {100 * high:.1f}%)"


def row(name: str, tally: Tally) -> str:
    rang, timely = with_interval(tally["rang"], tally["falls"]), with_interval(tally["timely"], tally["fast"])
    return (
        f"| {name} | {rang} | {timely} | {tally['false']} | {100 * tally['right'] / tally['frames']:.1f}% |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.care", description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of data sets; without it, people are capsules")
    parser.add_argument("--first", type=int, default=FRESH_SEED, help="seed")
    parser.add_argument("--fall-homes", type=int, default=50)
    parser.add_argument("--daily-homes", type=int, default=140)
    parser.add_argument("--jobs", type=int, help="processes")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    episodes = [
        Episode(play, options.first + home, options.data)
        for plays, homes in ((falls.FALLS, options.fall_homes), (daily.DAILY, options.daily_homes))
        for home in range(homes)
        for play in plays
    ]
    sums: dict[str, Tally] = defaultdict(Counter)
    with ProcessPoolExecutor(options.jobs, initializer=partial(cv2.setNumThreads, 0)) as pool:
        for episode, (mount, tally) in zip(episodes, pool.map(Episode.measure, episodes), strict=True):
            for name in (episode.play.__name__, f"{mount} mount", "all"):
                sums[name].update(tally)
            faults = {
                "silent": tally["rang"] < tally["falls"],
                "late": tally["timely"] < tally["fast"],
                "false alarm": tally["false"],
                "cleared early": tally["cleared_early"],
                "miscounted": tally["frames"] - tally["right"] > 5 * FPS,
            }
            if said := [fault for fault, found in faults.items() if found]:
                print(f"{episode.play.__name__} {episode.seed} ({mount}): {', '.join(said)}", flush=True)
    print("\n| | Falls that rang | `fall` within 5 s | False alarms | Count right |\n|" + " --- |" * 5)
    for name in sorted(sums, key=lambda name: (name == "all", name.endswith("mount"))):
        print(row(name, sums[name]))
    total = sums["all"]
    low, high = (stats.chi2.ppf(q, 2 * (total["false"] + more)) / 2 for q, more in ((0.025, 0), (0.975, 1)))
    print(f"\n{total['cleared_early']} alarms cleared early. False alarms: {total['false']}", end=" ")
    print(
        f"({np.nan_to_num(low):.1f} to {high:.1f}) in {total['seconds'] / 3600:.1f} hours, before they were cut."
    )


if __name__ == "__main__":
    main()
