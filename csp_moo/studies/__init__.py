"""Studies made of several trough runs or scorings: comparison, sensitivity and weather risk."""
