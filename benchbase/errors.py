"""Errors that a user can act on. The command line prints them without a traceback."""

import difflib
from collections.abc import Iterable


class BenchError(Exception):
    """A failure whose message names the file, the place, the cause and the way out.

    It is the base of all errors that a user can act on. `exit_status` is the command's.
    """

    exit_status = 2


class InputError(BenchError, ValueError):
    """A file, an option or an array that cannot be used as it is. It is a `ValueError` too."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or lists the first few.

    >>> suggestion("RotTorque", ["RotSpeed", "RotTorq"])
    'Did you mean "RotTorq"?'
    """
    names = {candidate.casefold(): candidate for candidate in known}
    if close := difflib.get_close_matches(name.casefold(), names, n=1):
        return f'Did you mean "{names[close[0]]}"?'
    listed = list(names.values())
    return f"Choose from: {', '.join(listed[:12])}{', ...' if len(listed) > 12 else '.'}"
