"""Trains the network that finds upright people in a colour picture."""
