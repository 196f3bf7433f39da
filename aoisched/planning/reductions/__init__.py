"""Ways to state a task as a simpler one, which more methods can work on."""
