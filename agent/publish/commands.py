"""Reads what arrives on the `command` topic."""

import json

from agent.errors import InputError

COMMANDS = ("clear_fall", "relearn", "zones_checked", "pause", "resume", "test_received")
MAX_BYTES = 1024


def parse_command(payload: bytes) -> str:
    if len(payload) > MAX_BYTES:
        raise InputError(f"it is longer than the limit of {MAX_BYTES} bytes")
    try:
        command = json.loads(payload)["command"].strip().lower()
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError('it is not JSON of the form {"command": "clear_fall"}') from None
    if command not in COMMANDS:
        raise InputError(f"{command[:40]!r} is none of {', '.join(COMMANDS)}")
    return str(command)
