"""Aim-point control of a tower's receiver under a cloud, in closed loop."""
