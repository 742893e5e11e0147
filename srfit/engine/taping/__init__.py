"""A user's function recorded as its operations, apart from its numbers."""
