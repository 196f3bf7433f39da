"""Methods that only prove lower bounds."""
