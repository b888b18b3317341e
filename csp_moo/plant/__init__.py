"""The physics of a plant: its collector, its store and its block."""
