"""Weather files, and the sun."""
