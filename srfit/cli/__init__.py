"""The `srfit` command."""

from srfit.cli._main import main

__all__ = ["main"]
