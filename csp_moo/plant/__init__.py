"""The physics of a trough plant, as plain functions on arrays."""
