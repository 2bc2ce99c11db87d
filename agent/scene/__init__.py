"""The room as one camera sees it: the camera's pose, the background, and what stands in front of it."""

from agent.scene.scene import Scene

__all__ = ["Scene"]
