"""SPiCT: surplus production in continuous time."""
