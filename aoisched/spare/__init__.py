"""Uses the cells that the limits leave free: for margin, for fresher data, or an even flow."""
