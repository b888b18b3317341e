"""The design loop, for a plant with any collector."""
