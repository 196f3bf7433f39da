"""The general router: it obeys every rule, by routing each source through one cycle."""
