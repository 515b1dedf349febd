"""Columns that are parted by spaces, which names, units and dates may contain too."""

import re
from collections import Counter
from collections.abc import Sequence

from benchtool.loads.text.notation import is_number

SPACE = " "
_QUOTED, _BRACKETS = r'"[^"]*"', r"(?:\[[^\[\]]*\]|\([^()]*\))"
_WORD = rf"{_QUOTED}|{_BRACKETS}(?!\S)|(?:[^\s\[(]+(?:\s?{_BRACKETS})?)++(?!\S)|\S+"
_CLOCK = r"\d\d?:\d\d\S*(?:\s[AP]M\b)?"
_WAYS = [
    re.compile(pattern)
    for pattern in (
        rf"{_CLOCK}|{_WORD}",
        rf"\d+[-./]\w+[-./]\d+\s+{_CLOCK}|{_WORD}",
        r"\S+(?: \S+)*",  # in aligned columns, one space is part of a name
        r"(?=\S)[^\[\]()]{0,80}(?:\[[^\[\]]*\]|\([^()]*\))|\S+",  # each name ends with its unit
    )
]


def split_spaced(line: str, width: int) -> list[str]:
    """Split a line into so many cells if there is a way, and else into its words.

    >>> split_spaced("# Time [s] Shaft torque [kN m]", 2)
    ['Time [s]', 'Shaft torque [kN m]']
    """
    if len(cells := line.split()) == width and not any(sign in line for sign in '"[(#%'):
        return cells
    if (bare := line.strip().lstrip("#%").lstrip()) != line.strip() and bare[:1] in "0123456789-+.":
        return cells  # a row that is commented out must not pass as data
    for way in _WAYS:
        if len(cells := way.findall(bare)) == width:
            return [cell.strip('"') for cell in cells]
    return _WAYS[0].findall(bare)


def spaced_width(lines: Sequence[str]) -> int:
    """Return the number of columns. A date and its time are one, unless each has a heading."""
    rows = [line for line in lines if any(map(is_number, line.split()[:8]))][-30:]
    if not rows:
        return 0
    apart, joined = (
        Counter(len(way.findall(line)) for line in rows).most_common(1)[0][0] for way in _WAYS[:2]
    )
    if apart == joined:
        return apart
    headings = [line for line in lines if not any(map(is_number, line.split()))][-2:]
    return joined if any(len(split_spaced(line, joined)) == joined for line in headings) else apart
