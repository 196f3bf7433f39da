"""Writes a result, and reads a posted or saved one."""
