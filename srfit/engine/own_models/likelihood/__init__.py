"""From a user's function and data to a marginal likelihood and its maximum."""
