"""The places that are drawn on the installer's page, and how they combine with those in the room file.

The daemon cannot write its room file, so what is drawn is stored beside what the file said at the time. A later
edit of the file then shows as a difference, and takes effect too.
"""

import json
import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from agent.errors import InputError
from agent.settings.config import PLACE_KINDS, Config
from agent.settings.names import topic_name
from agent.settings.room_file import build

RENAMED_M, MOVED_M = 0.05, 1.0  # between the middles of a place and what it became
Places = dict[str, list[Any]]  # "outline", and each of PLACE_KINDS as the room file has it


def places_of(config: Config) -> Places:
    kinds = {kind: [asdict(place) for place in getattr(config, kind)] for kind in PLACE_KINDS}
    return dict(json.loads(json.dumps({"outline": config.room.outline, **kinds})))


def with_places(config: Config, places: object) -> Config:
    """Raises `InputError` for whatever a room file would be refused for."""
    if not isinstance(places, dict) or set(places) != {"outline", *PLACE_KINDS}:
        raise InputError(f"places must have exactly these lists: outline, {', '.join(PLACE_KINDS)}")
    table = {"room": {"outline": places["outline"]}} | {kind: places[kind] for kind in PLACE_KINDS}
    drawn = build(Config, table, "", Config)
    room = replace(config.room, outline=drawn.room.outline)
    return replace(config, room=room, **{kind: getattr(drawn, kind) for kind in PLACE_KINDS})


def merged(filed: Places, filed_then: Places, drawn: Places) -> Places:
    """What was drawn, changed as the room file has changed since. Where both changed one place, the file wins."""
    places = {"outline": drawn["outline"] if filed["outline"] == filed_then["outline"] else filed["outline"]}
    for kind in PLACE_KINDS:
        added = [place for place in filed[kind] if place not in filed_then[kind]]
        removed = [place for place in filed_then[kind] if place not in filed[kind]]
        overruled = [_key(place) for place in added + removed]
        redrawn = [place for place in drawn[kind] if place not in filed_then[kind]]
        successors = [_successor(old, redrawn) for old in removed if _key(old) not in map(_key, drawn[kind])]
        kept = [place for place in drawn[kind] if _key(place) not in overruled and place not in successors]
        places[kind] = kept + added
    return places


def as_toml(places: Places) -> str:
    """The lines that say the same in a room file."""
    sections = (
        [f"# This line goes under [room].\noutline = {places['outline']}\n"] if places["outline"] else []
    )
    for kind in PLACE_KINDS:
        for place in places[kind]:
            # A JSON string or list is a TOML one too.
            lines = [
                f"{key} = {json.dumps(place[key], ensure_ascii=False)}\n"
                for key in sorted(place)
                if place[key]
            ]
            sections.append(f"[[{kind}]]\n{''.join(lines)}")
    return (
        "\n".join(["# Use these in place of all the places in the room file.\n", *sections])
        if sections
        else ""
    )


def _successor(old: dict[str, Any], redrawn: list[dict[str, Any]]) -> dict[str, Any] | None:
    """What a place became on the page, where it was renamed, or was moved and had no name to be known by."""

    def apart_m(new: dict[str, Any]) -> float:
        return math.dist(*(np.mean(place.get("polygon") or place["points"], axis=0) for place in (old, new)))

    nearest = min(redrawn, key=apart_m, default=None)
    return nearest if nearest and apart_m(nearest) < (RENAMED_M if old["name"] else MOVED_M) else None


def _key(place: dict[str, Any]) -> Any:
    return topic_name(place["name"]).lower() or place
