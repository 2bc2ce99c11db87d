"""Where frames come from."""

from agent.sources.recording import Recording, open_recording

__all__ = ["Recording", "open_recording"]
