"""Read people's files as they are, and write results whole or not at all."""
