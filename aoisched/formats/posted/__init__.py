"""Reads a schedule that someone hands in, to verify or to export it."""
