"""Roomsight. Only the names listed here are public."""

from agent.config import Config
from agent.errors import InputError
from agent.pipeline import Pipeline
from agent.sources import open_recording

__all__ = ["Config", "InputError", "Pipeline", "open_recording"]
