"""Frameworks, status, harvest rules and catch advice."""
