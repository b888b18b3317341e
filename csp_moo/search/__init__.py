"""Multi-objective search, and the workers and checkpoints that every study runs on."""
