"""Which of a group's time vectors belongs to a channel, where only names and lengths tell."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from benchbase.errors import InputError
from benchbase.units import unit_factor
from benchtool.loads.formats.lab.clocks import Clock

_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])|\d+")
_TIME = {"t", "time", "times", "timestamp", "timestamps", "tout", "zeit"}


def is_time(name: str, unit: str) -> bool:
    """Tell whether a vector is a time. With no unit, T may as well be a torque."""
    if _TIME.isdisjoint(_words(name)):
        return False
    if not unit:
        return any(word != "T" and word.casefold() in _TIME for word in _WORD.findall(name))
    with suppress(InputError):
        return bool(unit_factor(unit, "s"))
    return False


class Pairing:
    """A time that bears a channel's name is that channel's alone. Others are for all."""

    def __init__(
        self, times: Mapping[str, Clock], channels: Iterable[str], values: Callable[[str], Any]
    ) -> None:
        owners = {_words(name) for name in channels}
        self._own: dict[tuple[str, ...], list[Clock]] = defaultdict(list)
        by_rows: dict[int, list[str]] = defaultdict(list)
        for name, clock in times.items():
            rest = tuple(word for word in _words(name) if word not in _TIME)
            if rest and rest in owners:
                self._own[rest].append(clock)
            else:
                by_rows[clock.rows].append(name)

        def agree(first: str, *others: str) -> bool:
            return all(
                times[first].unit == times[other].unit
                and np.array_equal(values(first), values(other))
                for other in others
            )

        self._shared = {rows: times[names[0]] for rows, names in by_rows.items() if agree(*names)}
        self._only = next(iter(self._shared.values()), None) if len(times) == 1 else None

    def clock(self, channel: str, rows: int, *, any_length: bool = False) -> Clock | None:
        """Return a channel's time, unless none fits or several that differ do."""
        if own := self._own.get(_words(channel)):
            return own[0] if len(own) == 1 and own[0].rows == rows else None
        return self._shared.get(rows) or (self._only if any_length else None)


def _words(name: str) -> tuple[str, ...]:
    return tuple(word.casefold() for word in _WORD.findall(name))
