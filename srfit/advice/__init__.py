"""A fit's reference points with their uncertainty, the frameworks that use them, and harvest rules."""
