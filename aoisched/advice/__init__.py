"""Advice on a request: limits, a slot or a bit rate that would fit, and the room that is left."""
