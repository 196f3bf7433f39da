"""Writes a result, and reads back one that the service wrote."""
