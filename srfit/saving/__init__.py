"""Save results, and open them again in any later release."""
