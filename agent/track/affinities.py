"""What a link costs, and which links are possible at all. They are fitted on simulated crowds: see the card.

A link's cost is the log odds against it. It begins with a prior, and each feature adds to that.
"""

import json
import math
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from agent.compute.models import SHIPPED
from agent.errors import InputError

FORMAT_VERSION = 1
MAX_COST = 6.0  # of one feature: one bad look must not outvote everything else
# What the prior goes by: the track is no person yet; the body hardly looks like one; the logarithm of how vague the
# track's place is; and it was hidden a frame ago.
PRIORS = ("always", "unproven", "doubtful", "vague", "missed")


class Affinity(NamedTuple):
    weight: float
    width: float  # in the feature's usual spread
    unknown: float  # the cost where there is nothing to compare

    def cost(self, surprise: float) -> float:
        """It has heavy tails."""
        if math.isnan(surprise):
            return self.unknown
        return min(self.weight * math.log1p((surprise / self.width) ** 2), MAX_COST)


@dataclass(frozen=True)
class Affinities:
    priors: tuple[float, float, float, float, float]  # the weight of each of PRIORS
    features: dict[str, Affinity]
    # A body is someone else if it is out of reach by both position and motion, or if its height differs by more.
    reach: float
    most_rise_m: float
    most_residual: float  # or if the templates of a track that has been hidden rebuild it worse
    miss_cost: float  # what leaving a track and a body unlinked costs

    @classmethod
    def of(cls, stored: dict[str, Any]) -> "Affinities":
        features = {name: Affinity(*numbers) for name, numbers in stored["features"].items()}
        fields: dict[str, Any] = stored | {"priors": tuple(stored["priors"]), "features": features}
        return cls(**fields)


@cache
def fitted(kind: str) -> Affinities:
    """For "depth" or for "boxes"."""
    path = SHIPPED / "affinities.json"
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        if stored["version"] != FORMAT_VERSION:
            raise InputError(f"{path} has version {stored['version']}, which this Roomsight does not read")
        return Affinities.of(stored[kind])
    except (OSError, json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
        raise InputError(f"{path} is missing or damaged; install Roomsight again") from None
