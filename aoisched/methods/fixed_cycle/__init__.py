"""Methods that choose one cycle and route the sources through it."""
