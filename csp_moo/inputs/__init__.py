"""Weather, prices and tables, read as users have them."""
