"""Statistics and the updates that need no gradient."""
