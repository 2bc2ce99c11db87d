"""The `roomsight` command."""

from agent.cli.dispatch import main

__all__ = ["main"]
