"""Runs the blueprints and dashboards in a real Home Assistant, against a real broker and the daemon."""
