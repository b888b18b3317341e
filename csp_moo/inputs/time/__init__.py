"""Finding the time of each row, and placing it in the model year."""
