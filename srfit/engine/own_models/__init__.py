"""A user's own model, fitted or sampled."""
