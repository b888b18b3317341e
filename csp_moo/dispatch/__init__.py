"""When to run the block. Every method returns its heat per hour; `replay` does the rest."""
