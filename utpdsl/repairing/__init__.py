"""After a model changes: the valid solution that changes the fewest sessions."""
