"""The trough design study: from a scenario to a Pareto front."""
