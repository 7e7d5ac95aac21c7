"""One module a part. Each has `run(setup)`, which yields tables."""
