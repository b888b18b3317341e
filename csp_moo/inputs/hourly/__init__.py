"""The user's own hourly series: heat, PV output and demand."""
