"""Methods for sources that share a radio or have a least gap."""
