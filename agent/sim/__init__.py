"""A simulated room with ground truth."""
