"""What the tracked people are doing, and the events that follow from it."""

from agent.activity.activity import Activity

__all__ = ["Activity"]
