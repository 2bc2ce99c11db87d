"""Composes one story from its name. The same name always gives the same story."""

import itertools
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from agent.core.pose import Pose
from agent.sim.room import Setting
from agent.sim.world import Film, World
from tools.stage import aids
from tools.stage.assets import Assets
from tools.stage.recorded import SPLITS, Split
from tools.stage.sensors import Kinect
from tools.stage.solids import tubes
from tools.stage.stereo import QUALITIES, Stereo
from tools.stories import company, daily, mishaps
from tools.stories.floor import UnfitError
from tools.stories.moves import Part
from tools.stories.performer import Manner, Performer
from tools.stories.rooms import MOUNTS, Layout
from tools.stories.things import Belonging, Pet, Props

Choice = TypeVar("Choice")
KINDS = ("stay", "company", "busy", "quiet")  # "company" is a stay with a housemate in the room
SECONDS = {"busy": 600.0, "quiet": 7200.0}
EMPTY_S = 6.0  # in which the room is learned
STAY_S = 68.0  # from the end of the way down: the default wait for `long_lie`, and time to notice them
BRIEF_EVERY, BRIEF_S = 12, (8.0, 40.0)  # after one mishap in so many, they get up by themselves
TROUBLE_SHARE = 0.05  # of the stays have a restart, and as many a knock to the camera
QUIET_CALM = 30.0
ROOMS = {"bedroom": 0.33, "living room": 0.3, "kitchen": 0.17, "bathroom": 0.2}
SENSORS = {
    "good stereo": 0.15,
    "usual stereo": 0.3,
    "poor stereo": 0.17,
    "sunlit stereo": 0.08,
    "Kinect": 0.3,
}
AIDS = {"none": 0.7, "stick": 0.12, "walking frame": 0.12, "wheelchair": 0.06}
USUAL_RATES = {4: 0.9, 8: 0.1}  # frames a second
RATES = {"stay": USUAL_RATES, "company": USUAL_RATES, "busy": USUAL_RATES, "quiet": {2: 1.0}}


class Name(NamedTuple):
    split: Split
    kind: str
    number: int

    @classmethod
    def read(cls, text: str) -> "Name":
        """Raises ValueError."""
        split, kind, number = text.split("-")
        if kind not in KINDS:
            raise ValueError(f"{kind} is none of {KINDS}")
        return cls(SPLITS[SPLITS.index(split)], kind, int(number))

    def __str__(self) -> str:
        return f"{self.split}-{self.kind}-{self.number}"


@dataclass
class Story:
    name: Name
    room: str
    mount: str
    sensor: str
    fps: int
    layout: Layout
    world: World[Setting]
    parts: list[Part]
    props: Props
    off_s: tuple[float, float] | None = None  # from when to when the daemon is not running

    def fill_the_world(self) -> None:
        """Once everyone's part is told."""
        people = [part.person.mesh_at for part in self.parts]
        self.world.meshes = people + [moving for _, moving in self.props.named]

    def film(self) -> Film:
        if self.sensor == "Kinect":
            return Film(self.world, self.fps, Kinect.LENS, color=False, sensor=Kinect)
        return Film(self.world, self.fps, color=False, sensor=partial(Stereo, quality=QUALITIES[self.sensor]))


def compose(name: Name, assets: Assets) -> Story:
    """The room's kind, the mount and the sensor are drawn once, so that those that are hard to fit stay as common."""
    seed = zlib.crc32(name.kind.encode()), SPLITS.index(name.split), name.number
    rng = np.random.default_rng(seed)
    room, mount, sensor = (drawn(shares, rng) for shares in (ROOMS, MOUNTS, SENSORS))
    fps = drawn(RATES[name.kind], rng)
    for attempt in itertools.count(1):
        rng = np.random.default_rng([*seed, attempt])
        with suppress(UnfitError):
            layout = Layout(room, mount, assets, rng)
            world = World(layout.setting(), [], SECONDS.get(name.kind, 0.0), int(rng.integers(1 << 31)))
            story = Story(name, room, mount, sensor, fps, layout, world, [], Props(layout.doors, rng))
            _tell(story, assets, rng)
            return story
    raise AssertionError


def drawn(shares: dict[Choice, float], rng: np.random.Generator) -> Choice:
    weights = np.array(list(shares.values()), float)
    return list(shares)[rng.choice(len(shares), p=weights / weights.sum())]


def _tell(story: Story, assets: Assets, rng: np.random.Generator) -> None:
    kind, world = story.name.kind, story.world
    resident = new_resident(story, assets, rng)
    resident.calm = QUIET_CALM if kind == "quiet" else 1.0
    for bed in story.layout.of_kind("bed"):
        resident.cover_up(bed, sleeper=False)
    resident.person.hold(EMPTY_S - 1)
    if kind == "company":
        _a_mishap_in_company(story, resident, assets)
    elif kind == "stay":
        resident.come_in()
        _a_mishap(story, resident)
    else:
        resident.come_in()
        habits = daily.IN_A_WHEELCHAIR if resident.rolls else daily.QUIET if kind == "quiet" else daily.BUSY
        _live(resident, habits, world.seconds)
    if kind == "busy" and story.room != "bathroom":
        _visit(story, assets, rng)
    pet_share = 0.1 if kind in ("stay", "company") else 0.3
    if story.room != "bathroom" and rng.random() < pet_share:
        add_a_pet(story, resident.calm, rng)
    story.fill_the_world()


def add_a_pet(story: Story, calm: float, rng: np.random.Generator) -> None:
    is_a_cat, seconds = rng.random() < 0.4, story.world.seconds
    pet, shoulder_m = ("cat", rng.uniform(0.22, 0.3)) if is_a_cat else ("dog", rng.uniform(0.3, 0.7))
    span_s = EMPTY_S + rng.uniform(0, 0.3) * seconds, seconds
    story.props.named.append(
        (pet, Pet(shoulder_m, story.layout.floor, story.layout.doors[0], span_s, calm, rng))
    )


def new_resident(story: Story, assets: Assets, rng: np.random.Generator) -> Part:
    aid = drawn(AIDS, rng)
    frailty = rng.uniform(0.5, 1) if aid != "none" else rng.random() ** 2
    manner = Manner(1.25 - 0.9 * frailty, 1 + 0.7 * frailty, 35 * frailty * rng.random())
    girth = rng.uniform(1.15, 1.4) if rng.random() < 0.2 else 1.0
    part = new_part(
        story, Performer(assets.wardrobe.body(rng, rng.uniform(1.35, 1.95), girth), manner, rng), assets, rng
    )
    if aid != "none":
        stick = tubes(
            np.array([(-0.28, -0.3, 0.02, -0.25, -0.15, 0.5 * part.person.body.stature_m, 0.014)]), 5
        )
        mesh = {
            "stick": stick,
            "walking frame": aids.walking_frame(rng),
            "wheelchair": aids.wheelchair(rng).mesh,
        }[aid]
        part.aid, part.rolls = Belonging(mesh, part.person), aid == "wheelchair"
        story.props.named.append((aid, part.aid))
    return part


def new_part(story: Story, person: Performer, assets: Assets, rng: np.random.Generator) -> Part:
    story.parts.append(Part(person, story.layout, story.props, assets, rng))
    return story.parts[-1]


def _visit(story: Story, assets: Assets, rng: np.random.Generator) -> None:
    """Perhaps an adult comes for a while, or a toddler."""
    if (luck := rng.random()) > 0.4:
        return
    stature_m, habits = (
        (rng.uniform(0.8, 1.1), daily.TODDLER)
        if luck < 0.15
        else (rng.uniform(1.5, 1.95), daily.BRIEF | {daily.sit: 1})
    )
    guest = new_part(
        story,
        Performer(assets.wardrobe.body(rng, stature_m), Manner(0.65 * stature_m, 1, 0), rng),
        assets,
        rng,
    )
    guest.person.hold(rng.uniform(0.05, 0.5) * story.world.seconds)
    guest.come_in()
    _live(guest, habits, guest.person.t + rng.uniform(60, 300))
    guest.go_out()


def _live(part: Part, habits: daily.Habits, until_t: float) -> None:
    while part.person.t < until_t:
        do_one_of(habits, part)


def do_one_of(choices: dict[Callable[[Part], None], float], part: Part) -> None:
    """One that the room has no place for is passed over. One that cannot be finished spoils the story."""
    for _ in range(30):
        start_t = part.person.t
        try:
            return drawn(choices, part.rng)(part)
        except UnfitError:
            if part.person.t != start_t:
                raise
    raise UnfitError


def _a_mishap_in_company(story: Story, resident: Part, assets: Assets) -> None:
    rng = resident.rng
    body = assets.wardrobe.body(rng, rng.uniform(1.5, 1.95))
    housemate = new_part(story, Performer(body, Manner(1.0, 1.2, 0), rng), assets, rng)
    housemate.person.hold(EMPTY_S - 1)
    housemate.come_in()
    do_one_of(company.SETTLING, housemate)
    resident.person.hold(housemate.person.t + rng.uniform(1, 5) - resident.person.t)
    resident.come_in()
    _a_mishap(story, resident)
    if housemate.person.doings[-1][1] in company.AT_REST:
        housemate.fidget(story.world.seconds - housemate.person.t, 15)
    else:
        _live(housemate, company.ON_THEIR_FEET, story.world.seconds)


def _a_mishap(story: Story, part: Part) -> None:
    person, rng = part.person, part.rng
    if part.rolls or rng.random() < 0.3:
        do_one_of({daily.wander: 1} if part.rolls else daily.BRIEF, part)
    do_one_of({mishaps.fall_from_a_seat: 1} if part.rolls else mishaps.MISHAPS, part)
    (start_t, name), landed_t, luck = person.doings[-1], person.t, rng.random()
    gets_up = story.name.number % BRIEF_EVERY == 1 and name != "a slip in the bath"
    stay_s = rng.uniform(*BRIEF_S) if gets_up else STAY_S
    if luck < TROUBLE_SHARE and not gets_up:
        off_t = max(landed_t + rng.uniform(-5, 10), EMPTY_S)
        story.off_s = off_t, off_t + rng.uniform(3, 10)
        stay_s += max(story.off_s[1] - landed_t, 0)
    elif luck > 1 - TROUBLE_SHARE:
        story.world.knocks.append(
            (max(landed_t + rng.uniform(-8, 10), EMPTY_S), _knocked(story.layout.pose, rng))
        )
    mishaps.stay_down(part, stay_s)
    part.mishaps.append((name, start_t, person.t))
    if gets_up:
        person.begin("getting up")
        part.get_up()
        person.hold(6)
    story.world.seconds = person.t


def _knocked(pose: Pose, rng: np.random.Generator) -> Pose:
    tilt, roll = rng.choice([-1, 1], 2) * rng.uniform((3, 0), (7, 3))
    turn = Pose.from_angles(1, 0).rotation.T @ Pose.from_angles(1, tilt, roll).rotation
    return Pose(pose.rotation @ turn, pose.origin)
