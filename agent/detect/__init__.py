"""Finds bodies in the foreground of one camera or several: voxels, a height map, then one part for each head."""

from agent.detect.detector import Detector

__all__ = ["Detector"]
