"""Evenly spread transmissions at any rate, for targets that whole gaps would round down."""
