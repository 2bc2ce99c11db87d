"""The types that the stages exchange: frame, pose, view, body and room state."""
