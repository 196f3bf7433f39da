"""Finds the one-off transmissions that lead from the running schedule to the new one."""
