"""The daemon: its loop, its cameras, its stored state and its self-check."""
