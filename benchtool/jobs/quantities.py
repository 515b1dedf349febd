"""Arguments that the public functions take as text with a unit, or as a number in SI."""

from benchbase.options import quantity


def in_si(option: str, value: str | float, unit: str) -> float:
    """Return a value in its SI `unit`.

    >>> in_si("--for", "2 min", "s"), in_si("--for", 120, "s")
    (120.0, 120.0)
    """
    return quantity(option, value, unit) if isinstance(value, str) else float(value)
