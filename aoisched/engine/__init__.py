"""What every method builds on: the task, its cycles and held cells, and compiled kernels."""
