"""Finding the table: from a file, however it was saved, to rows and numbers."""
