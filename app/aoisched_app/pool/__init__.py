"""Warm processes that do all parsing, solving, verifying and exporting for the API.

Such work holds the GIL, so in a thread it would stall every other request.
"""
