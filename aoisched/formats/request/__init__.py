"""Reads a request: its body, sources, options, query and placements."""
