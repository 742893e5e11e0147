"""The short-term forecast and its catch options."""
