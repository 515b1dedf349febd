"""What a heading says: which quantity, and which value of its bins."""

import re
from dataclasses import dataclass
from typing import Literal

from benchtool.loads.text.headings import split_heading

Place = Literal["value", "centre", "lower", "upper"]

WEIGHTS = ("cycles", "half cycles", "revolutions", "time")
LOADS = ("load", "mean", "range", "amplitude", "from", "to")
_SYNONYMS = {
    "load": "level, last",
    "mean": "mean load, mean value, mittelwert, mittellast",
    "range": "load range, schwingbreite, spanne",
    "amplitude": "load amplitude",
    "from": "von",
    "to": "nach, bis",
    "speed": "drehzahl",
    "cycles": "full cycles, lastspiele, schwingspiele, zyklen",
    "half cycles": "halbzyklen",
    "revolutions": "revs, turns, umdrehungen",
    "time": "duration, zeit, dauer",
    "count": "counts, anzahl",  # known only so that it can be asked what it counts
}
_QUANTITIES = {word: name for name, more in _SYNONYMS.items() for word in (name, *more.split(", "))}
_TIMES = {
    **dict.fromkeys(("hours", "stunden"), "h"),
    **dict.fromkeys(("hours per year", "hours/year", "stunden pro jahr", "stunden/jahr"), "h/y"),
    **dict.fromkeys(("seconds", "sekunden"), "s"),
}
_SHARES = ("share", "time share", "share of time", "anteil", "zeitanteil")
_PLACES: dict[Place, str] = {
    "centre": "centre|center|mitte",
    "lower": "lower|lower edge|lower bound|min|from|von",
    "upper": "upper|upper edge|upper bound|max|to|bis",
}
_CORNER = re.compile(r"(?:([^:\\]+):)?([^:\\]+)\\([^:\\]+)")


@dataclass(frozen=True)
class Heading:
    quantity: str
    place: Place
    unit: str


def read_heading(name: str, unit: str, load: str) -> Heading | None:
    """Return what a column holds, if it is known. The `load` may stand under its own name.

    >>> read_heading("Torque_max", "kNm", "torque")
    Heading(quantity='load', place='upper', unit='kNm')
    """
    words, known = _words(name), {_words(load): "load"} | _QUANTITIES
    if words in known:
        return Heading(known[words], "value", unit)
    if words in _TIMES or (words in _SHARES and unit == "%"):
        own = _TIMES.get(words, "%")
        return Heading("time", "value", own if unit in ("", "-", own.split("/")[0]) else unit)
    for place, said in _PLACES.items():
        for pattern in (f"(.+?) (?:bin )?(?:{said})", f"(?:{said}) (.+)"):
            match = re.fullmatch(pattern, words)
            if match and known.get(match[1]) in (*LOADS, "speed"):
                return Heading(known[match[1]], place, unit)
    return None


def read_text(text: str, load: str) -> Heading | None:
    """Return the same of a heading with its unit, such as "range [kNm]"."""
    column = split_heading(text)
    return read_heading(column.name, column.unit, load)


def split_corner(cell: str) -> tuple[str, str, str] | None:
    r"""Return what a matrix's corner says of its rows, its columns and, if at all, its cells.

    >>> split_corner(r"cycles: from [kN] \ to [kN]")
    ('from [kN]', 'to [kN]', 'cycles')
    """
    match = _CORNER.fullmatch(cell)
    return (match[2].strip(), match[3].strip(), (match[1] or "").strip()) if match else None


def _words(name: str) -> str:
    return " ".join(re.sub("[-_]", " ", name.casefold()).split())
