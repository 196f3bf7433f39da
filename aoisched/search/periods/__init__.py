"""Methods for exact periods, least gaps and shared radios."""
