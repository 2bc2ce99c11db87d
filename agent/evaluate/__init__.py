"""Scores the pipeline against ground truth."""
