"""What goes in and out: request and result documents, units, lists and exports."""
