"""The method that levels the load of the slots of one cycle, for lists of any size."""
