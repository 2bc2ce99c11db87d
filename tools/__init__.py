"""Training, evaluation and benchmarks. Nothing here is shipped in the wheel."""
