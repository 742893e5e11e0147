"""Read people's files as they are."""
