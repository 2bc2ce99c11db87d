"""The room file: its settings, places and names."""
