"""Fits what the tracker's links cost, on simulated crowds."""
