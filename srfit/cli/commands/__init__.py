"""One module for each command: `per_recruit.py` is `srfit per-recruit`.

A module defines `command`, whose docstring is its help and whose parameters are typer parameters or option
groups. It returns a `Result` or an `Output` and prints nothing itself; `--json` is added for it. Heavy
imports go inside `command`, because `srfit --help` imports every module here.
"""
