"""Methods that pack sources or whole devices, each of which keeps its channel."""
