"""From a problem with ids and options to the counts that algorithms take, and back."""
