"""Land, and sets of points on it: what heliostat fields and wind farms share."""
