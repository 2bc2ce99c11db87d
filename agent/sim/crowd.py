"""Walks several people about one room, so that they cross and hide each other but do not collide."""

from dataclasses import dataclass, field

import numpy as np

from agent.sim.actor import Actor, Point
from agent.sim.room import Room

TICK_S = 0.2
PERSONAL_M = 0.5  # between centres: shoulders brush


@dataclass
class Visit:
    actor: Actor
    enter_t: float
    leave_t: float
    speed: float
    goals: list[Point] = field(default_factory=list)
    velocity: np.ndarray = field(default_factory=lambda: np.zeros(2))
    pause_until: float = 0.0
    leaving: bool = False

    @property
    def place(self) -> np.ndarray:
        return np.array([self.actor.last.x, self.actor.last.y])


def mingle(room: Room, visits: list[Visit], seconds: float, rng: np.random.Generator) -> None:
    """Writes the actors' scripts. One actor may pay several visits."""
    waiting, inside = sorted(visits, key=lambda visit: visit.enter_t), list[Visit]()
    for t in np.arange(0.0, seconds, TICK_S):
        for visit in waiting:
            doorway_free = all(other.place[1] < room.door[1] - 0.3 and not other.leaving for other in inside)
            if (
                visit.enter_t <= t
                and doorway_free
                and all(other.actor is not visit.actor for other in inside)
            ):
                visit.actor.wait(t - visit.actor.last.t).appear(room.way_in[0])
                visit.goals = [*room.way_in[1:], room.spot(rng)]
                waiting.remove(visit)
                inside.append(visit)
                break
        for visit in list(inside):
            if not _choose_goal(visit, room, inside, float(t), rng):
                visit.actor.vanish()
                inside.remove(visit)
                continue
            _step(visit, [other.place for other in inside if other is not visit], room, float(t))


def _choose_goal(visit: Visit, room: Room, inside: list[Visit], t: float, rng: np.random.Generator) -> bool:
    last_goal = len(visit.goals) == 1 and not visit.leaving
    if np.linalg.norm(visit.place - visit.goals[0]) < 0.3 or (last_goal and rng.random() < 0.02):
        visit.goals.pop(0)
    if visit.goals or visit.leaving:
        return bool(visit.goals)
    if t >= visit.leave_t and all(other.place[1] < room.door[1] - 0.3 for other in inside):
        visit.goals, visit.leaving = room.way_in[::-1], True
    else:
        visit.goals, visit.pause_until = [room.spot(rng)], t + rng.choice([0, 0, 1, 3])
    return True


def _step(visit: Visit, others: list[np.ndarray], room: Room, t: float) -> None:
    place = visit.place
    wish = np.array(visit.goals[0]) - place
    wish *= (t >= visit.pause_until) * visit.speed / max(float(np.linalg.norm(wish)), 0.1)
    for other in others:
        away, distance = place - other, float(np.linalg.norm(place - other))
        if distance < 1.0 and wish @ away < 0:  # give way to the right
            wish += (1.0 - distance) * (1.2 * away + 1.5 * np.array([-away[1], away[0]])) / distance
    visit.velocity += 0.5 * (wish - visit.velocity)
    target = place + visit.velocity * TICK_S
    pushes = [(target - other, PERSONAL_M) for other in others]
    pushes += [
        (box.away(target), 0.28) for box in room.furniture + room.walls if box.top > 0 and box.bottom < 1
    ]
    for away, clearance in pushes:
        if 0 < (distance := float(np.linalg.norm(away))) < clearance:
            target += away * (clearance - distance) / distance
    if (travelled := float(np.linalg.norm(target - place))) > 0.02:
        visit.actor.walk((target[0], target[1]), speed=travelled / TICK_S)
    else:
        visit.actor.wait(TICK_S)
