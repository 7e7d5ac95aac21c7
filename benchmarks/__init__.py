"""Measurements of stream-sched beside other solvers. Run `python -m benchmarks --help`."""
