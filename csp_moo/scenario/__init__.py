"""Frozen, checked settings, and how they are read from TOML."""
