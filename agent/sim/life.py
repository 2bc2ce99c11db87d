"""Home life: every episode in turn, in one home."""

from agent.sim.daily import DAILY
from agent.sim.falls import FALLS
from agent.sim.home import Home
from agent.sim.world import World


def life(seed: int, seconds: float | None = 3600.0, pace: float = 1.0, long_lie_s: float = 60.0) -> World:
    """Every episode in a random order, over and over for that long; once each if `seconds` is None."""
    home, episodes = Home(seed, pace=pace, long_lie_s=long_lie_s), DAILY + FALLS
    while True:
        for at in home.rng.permutation(len(episodes)):
            if seconds and home.t >= seconds:
                return home.world
            home.play(episodes[at])
        if not seconds:
            return home.world
