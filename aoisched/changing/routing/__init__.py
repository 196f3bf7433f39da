"""Negotiated routing: sources bid for cells, and each would rather stay at home."""
