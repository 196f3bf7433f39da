"""Unequal gaps for transmissions of different lengths, as an order on each channel."""
