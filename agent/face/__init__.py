"""Looks for faces where the tracker puts heads, and pools what they show over each person's track."""

from agent.face.faces import Faces

__all__ = ["Faces"]
