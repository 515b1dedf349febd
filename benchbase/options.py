"""The values of a command's options, checked, with errors that name the option."""

import math

from benchbase.errors import InputError
from benchbase.units import parse_quantity


def quantity(option: str, value: str | float, unit: str) -> float:
    """Return a number with its unit, such as "6 h", in the given unit."""
    try:
        return parse_quantity(value, unit)
    except InputError as error:
        raise InputError(f"{option}: {error}") from error


def in_si(option: str, value: str | float, unit: str) -> float:
    """Return text with its unit, or a number that is SI already, in the SI `unit`.

    >>> in_si("--for", "2 min", "s"), in_si("--for", 120, "s")
    (120.0, 120.0)
    """
    return quantity(option, value, unit) if isinstance(value, str) else float(value)


def seconds(option: str, value: str | float, example: str) -> float:
    """Return a time as `in_si` does, with an example in the error."""
    try:
        return in_si(option, value, "s")
    except InputError as error:
        raise InputError(f'{error}. Write it like "{example}".') from error


def positive(option: str, value: str | float, unit: str | None = None) -> float:
    """Return a finite value above zero: a plain number, or with `unit` a quantity."""
    try:
        number = float(value if unit is None else quantity(option, value, unit))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f'{option}: "{value}" is not a plain number') from error
    if not 0 < number < math.inf:
        raise InputError(f"{option}: {value} is not a finite value above zero")
    return number


def share(option: str, value: str | float) -> float:
    """Return a share between 0 and 1, given as 0.9 or as "90 %"."""
    number = positive(option, value, "%") / 100 if "%" in str(value) else positive(option, value)
    if number >= 1:
        raise InputError(f'{option}: {value} is not below 1. Write it like 0.9 or "90 %".')
    return number
