"""Operating models, the closed loop, and performance statistics."""
