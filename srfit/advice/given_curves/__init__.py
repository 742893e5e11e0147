"""Curves that srfit did not fit."""
