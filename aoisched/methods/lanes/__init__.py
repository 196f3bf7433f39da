"""Methods that cut channels into lanes."""
