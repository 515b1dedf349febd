"""Currents along the flow axis with the flood positive, as NOAA predicts them."""

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchtool.loads.tables import Columns

SIGNED_SPEED = "velocity_major"
_FLOOD, _EBB = "meanFloodDir", "meanEbbDir"
_KINDS = ("event", "type")
_FEWEST_LEVELS = 3
_WEAKEST = 0.02  # of the water that the stronger stream moves


def refuse_events(table: Columns) -> None:
    """Refuse a list of slacks and maxima, whose steps of some three hours would all be gaps."""
    for name in (name for name in _KINDS if name in table):
        kinds = [cell.casefold() for cell in table.text(name)]
        if kinds.count("slack") > len(kinds) / 3:
            raise InputError(
                f"{table.path.name} lists only slack water and the maxima. Download the "
                "predictions at an interval of 1 h or less."
            )


def is_signed(speed: FloatArray) -> bool:
    """Tell an ebb from a code for a missing value, and from noise around slack water."""
    ebb, flood = -speed[speed < 0], speed[speed > 0]
    if min(np.unique(ebb).size, np.unique(flood).size) < _FEWEST_LEVELS:
        return False
    sums = sorted(side.size * np.median(side) for side in (ebb, flood))
    return bool(sums[0] > _WEAKEST * sums[1])


def signed_velocity(
    table: Columns, along: FloatArray, given: float | None
) -> np.typing.NDArray[np.complex128]:
    """Return east + i north. Without the file's directions, the flood runs to `given`, or north."""
    flood = (
        table.numbers(_FLOOD, gaps=True) if _FLOOD in table else np.full(along.size, given or 0.0)
    )
    ebb = table.numbers(_EBB, gaps=True) if _EBB in table else flood + 180
    heading = np.radians(np.where(along < 0, ebb, flood))
    return np.asarray(np.abs(along) * (np.sin(heading) + 1j * np.cos(heading)), np.complex128)


def stated_flood(table: Columns) -> float | None:
    """Return the flood's heading in degrees, if the file gives it."""
    headings = table.numbers(_FLOOD, gaps=True) if _FLOOD in table else np.empty(0)
    return next((float(each) for each in headings if np.isfinite(each)), None)
