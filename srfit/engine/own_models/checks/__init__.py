"""Whether a user's model suits its data, and the Laplace approximation its model."""
