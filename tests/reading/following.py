"""Write a small table, and follow the advice that a message gives."""

import re
import shlex


def saved(folder, text, name="table.csv"):
    path = folder / name
    path.write_text(text, encoding="utf-8")
    return path


def advised(message, flag):
    """The arguments that a message gives with a flag, as a shell would pass them."""
    found = re.findall(rf"{flag} (?:'[^']*'|\"[^\"]*\")", message)
    assert found, message
    return shlex.split(" ".join(found))


def codes(result):
    return [warning.code for warning in result.warnings]
