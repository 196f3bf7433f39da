"""Methods that search every schedule, so that a failure is a proof."""
