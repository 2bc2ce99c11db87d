"""Reads a command, from the `command` topic or from the page."""

import json
from dataclasses import dataclass

from agent.errors import InputError
from agent.settings.config import MAX_SNOOZE_S

COMMANDS = (
    "clear_fall",
    "acknowledge",
    "snooze",
    "end_snooze",
    "relearn",
    "zones_checked",
    "pause",
    "resume",
    "test_received",
)
MAX_BYTES = 1024


@dataclass(frozen=True)
class Command:
    name: str
    seconds: float | None = None  # of a snooze, in place of the room file's


def parse_command(payload: bytes) -> Command:
    if len(payload) > MAX_BYTES:
        raise InputError(f"it is longer than the limit of {MAX_BYTES} bytes")
    try:
        given = json.loads(payload)
    except (ValueError, RecursionError):
        given = None
    return command_of(given)


def command_of(given: object) -> Command:
    if not isinstance(given, dict) or not isinstance(given.get("command"), str):
        raise InputError('it is not JSON of the form {"command": "clear_fall"}')
    if (name := given["command"].strip().lower()) not in COMMANDS:
        raise InputError(f"{name[:40]!r} is none of {', '.join(COMMANDS)}")
    if name != "snooze" or "minutes" not in given:
        return Command(name)
    try:
        seconds = 60 * float(str(given["minutes"]))  # a hub's template gives it in quotes
    except ValueError:
        seconds = 0
    if not 0 < seconds <= MAX_SNOOZE_S:
        raise InputError(f"minutes must be a number above 0 and at most {MAX_SNOOZE_S // 60}")
    return Command(name, seconds)
