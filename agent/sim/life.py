"""Home life: every episode in turn, in one home."""

from collections.abc import Callable, Sequence

from agent.sim.daily import DAILY
from agent.sim.falls import FALLS
from agent.sim.home import Home
from agent.sim.world import World


def life(
    seed: int,
    seconds: float | None = 3600.0,
    pace: float = 1.0,
    episodes: Sequence[Callable[[Home], None]] = DAILY + FALLS,
) -> World:
    """The episodes in a random order, over and over for that long; once each if `seconds` is None."""
    home = Home(seed, pace=pace)
    while True:
        for at in home.rng.permutation(len(episodes)):
            if seconds and home.t >= seconds:
                return home.world
            home.play(episodes[at])
        if not seconds:
            return home.world
