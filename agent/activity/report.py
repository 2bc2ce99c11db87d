"""What a watch tells the incidents of its track."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from agent.core.incident import Curve
from agent.core.state import Person


@dataclass(frozen=True)
class Fall:
    number: int  # the same for as long as it is the same way down that is judged
    landed_t: float
    confidence: float


@dataclass(frozen=True)
class Report:
    """What one look says of one tracked person."""

    key: int
    person: Person
    down_t: float | None  # since when they are not accounted for
    first_t: float  # when their track began
    first_place: tuple[float, float]
    fall: Fall | None = None  # the latest in this stay
    up_s: float = 0.0  # for how long they have surely been standing, or on a seat or a bed
    rising: bool = False  # they are on their feet, if only just
    seen: bool = False
    bath_until_t: float = -math.inf
    quiet_until_t: float = -math.inf  # this doubt has been cleared again and again
    rests: bool = False  # surely, on a seat or a bed
    has_been_about: bool = True  # on their feet, or on the move
    seemed_on_the_floor: bool = True  # in this doubt. A helper who kneels does not.
    is_placed: bool = True  # the judge is sure that what it sees there is them
    surely_someone: bool = False  # a person beyond doubt, at some time
    came_on_foot: bool = True  # and so they are not whoever was lying there before
    may_be_risen: bool = False  # they did not come as a visitor would
    may_end_an_alarm: bool = True  # one that rang before their track began
    curve: Callable[[float], Curve] = lambda _: []  # their heights, with times from the given one
