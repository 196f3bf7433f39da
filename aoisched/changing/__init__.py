"""Changes to a running network: which sources stay, which move, and the switch between."""
