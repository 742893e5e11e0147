"""Data simulated from a user's model, and the model fitted to them."""
