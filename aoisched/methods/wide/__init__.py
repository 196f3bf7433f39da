"""Methods for transmissions that take several slots."""
