"""Net dispatch: one schedule for block, PV, heater and battery, for the most at the meter."""
