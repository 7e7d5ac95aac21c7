"""Stage 1: NSGA-II, with ruin-and-recreate inside its generations."""
