"""Result folders, figures and pages: what every kind of study shares."""
