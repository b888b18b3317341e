"""Light from heliostats to a receiver: what the tower plant, heliostats and aiming share."""
