"""Numbers that loggers write for a missing value, told from a signal that passes through them."""

from collections.abc import Iterable, Sequence

import numpy as np

from benchbase.arrays import BoolArray, FloatArray

_NINES: tuple[float, ...] = (999, 999.9, 999.99, 999.999, 999.25, 9999, 9999.9, 9999.99, 9999.999)
_NINES += (99999, 99999.9, 99999.99, 999999, 9999999)
# Campbell's, the ends of whole numbers, and the fills of SCPI, NetCDF and single precision.
_OTHERS = (6999, 7999, 8888, 32767, 32768, 2147483647, 2147483648, 1e20, 1e30, 9.9e37, 9.91e37)
_REGISTERS = (65535, 4294967295, 3276.7, 3276.8, 6553.5)  # full, also in tenths
_FILLS = (9.96921e36, 9.969209968386869e36, 3.4028235e38, 3.402823e38, 3.4e38)
LOAD_CODES = (*_NINES, *_OTHERS, *_REGISTERS, *_FILLS)
FLOW_CODES = (9.99, 9.999, 99, 99.9, 99.99, *LOAD_CODES)
_FEWEST_ROWS = 20  # fewer do not show how the signal moves
_JUMP = 3  # times nearly every step of the signal


def find_codes(values: FloatArray, codes: Sequence[float] = LOAD_CODES) -> BoolArray | None:
    """Return the rows that hold a code of either sign, or None if there is none.

    >>> find_codes(np.array([12.0, -9999.0, 14.0]))
    array([False,  True, False])
    >>> find_codes(np.array([-9990.0, -9999.0, -10004.0]))
    """
    sizes = np.abs(values)
    low, high = np.fmin.reduce(sizes, initial=np.inf), np.fmax.reduce(sizes, initial=0)
    spellings = {each for code in codes for each in (code, float(np.float32(code)))}
    present = [code for code in spellings if low <= code <= high and (sizes == code).any()]
    if not present:
        return None
    signal = np.where(np.isin(sizes, present) | np.isinf(values), np.nan, values)
    found = np.zeros(values.size, np.bool_)
    with np.errstate(all="ignore"):
        for code in (sign * size for size in present for sign in (1, -1)):
            if (rows := values == code).any() and _stands_apart(code, rows, signal):
                found |= rows
    return found if found.any() else None


def blank_codes(
    values: FloatArray, place: str, codes: Sequence[float] = LOAD_CODES
) -> tuple[FloatArray, list[str]]:
    """Return a column with NaN for each code, and a warning if there is one."""
    if (rows := find_codes(values, codes)) is None:
        return values, []
    found = f"{spelt_codes(np.unique(values[rows]))} in {rows.sum():,} of its rows"
    warning = f"{place} has {found}. That is taken as a code for a missing value."
    return np.where(rows, np.nan, values), [warning]


def spelt_codes(codes: Iterable[float]) -> str:
    """Return codes as a file would spell them."""
    return " or ".join(
        f"{code:.{10 if abs(code) < 1e10 and code % 1 == 0 else 6}g}" for code in sorted(codes)
    )


def _stands_apart(code: float, rows: BoolArray, signal: FloatArray) -> bool:
    rest = signal[~np.isnan(signal)]
    notorious = code <= -999 or code >= 9999
    if not rest.size or rest.min() == rest.max():  # a setpoint may well switch from 0 to 999
        return notorious and (bool(rest.size) or abs(code) in _NINES) and not _is_square(rows)
    peak, steps = np.abs(rest).max(), np.abs(np.diff(signal))
    steps = steps[~np.isnan(steps)]
    if steps.size < _FEWEST_ROWS:
        return bool(abs(code) > (3 if notorious else 10) * peak)
    beside = np.r_[signal[:-1][rows[1:]], signal[1:][rows[:-1]]]
    jumps = np.abs(beside[~np.isnan(beside)] - code)
    if not (moving := steps[steps > 0]).size or not jumps.size:
        return bool(abs(code) > 3 * peak)
    if abs(code) < 999 and abs(code) < 1.5 * peak:  # 99 cm/s is a flow like any other
        return False
    jump = np.median(jumps)
    stuck = (rows[2:] & rows[1:-1] & rows[:-2]).any() and moving.size > 0.99 * steps.size
    return bool(
        abs(code) > 2 * peak
        or jump > _JUMP * np.quantile(moving, 0.99)
        or (stuck and notorious and jump > _JUMP * moving.mean())
    )


def _is_square(rows: BoolArray) -> bool:
    """Tell whether these rows come and go at an even beat, as the level of a square wave does."""
    runs = np.diff(np.flatnonzero(rows[1:] != rows[:-1]))
    return runs.size > 3 and bool(max(np.ptp(runs[::2]), np.ptp(runs[1::2])) <= 1)


def far_value(values: FloatArray) -> int | None:
    """Return the first row of a rare value that lies far beyond all others, as a code would.

    >>> far_value(np.r_[np.arange(30.0), -555, -555, 3]), far_value(np.arange(30.0))
    (30, None)
    """
    if values.size < _FEWEST_ROWS:
        return None
    row = int(np.abs(values).argmax())
    rest = values[values != values[row]]
    if rest.size < values.size / 2 or (low := rest.min()) == (high := rest.max()):
        return None
    return row if abs(values[row]) / _JUMP > max(-low, high) else None
