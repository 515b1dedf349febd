"""The rainflow damage of a signal up to each of its samples, open cycles counted as halves."""

import numba
import numpy as np

from benchbase.arrays import FloatArray, IntArray
from benchtool.fatigue.components import Component


def damage_steps(component: Component, load: FloatArray) -> FloatArray:
    """Return what each sample adds to the damage that `DamageSum` gives for those before it."""
    rows = np.empty((3 * load.size, 4), np.int64)
    count = _half_cycles(load, np.empty(load.size, np.int64), rows)
    sample, start, end, sign = rows[:count].T
    start, end = load[start], load[end]
    damage = sign / 2 * component.cycle_damage(np.abs(end - start) / 2, (end + start) / 2)
    return np.bincount(sample, damage, load.size).astype(np.float64)


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _half_cycles(load: FloatArray, stack: IntArray, rows: IntArray) -> int:
    """Write the half cycles that each sample adds (1) or takes back (-1). Return how many.

    A row is the sample, the two between which the half cycle lies, and that sign.
    """
    stack[0], top, count = 0, 0, 0
    for now in range(1, load.size):
        last = stack[top]
        if load[now] == load[last]:
            continue
        if top and (load[now] > load[last]) == (load[last] > load[stack[top - 1]]):
            top -= 1
            rows[count, 0], rows[count, 1] = now, stack[top]
            rows[count, 2], rows[count, 3] = last, -1
            count += 1
        while top >= 2:
            outer, first, second = stack[top - 2], stack[top - 1], stack[top]
            span = abs(load[second] - load[first])
            if span > abs(load[now] - load[second]) or span > abs(load[first] - load[outer]):
                break
            # The closed cycle gets its other half, and the stroke that it broke off goes on.
            rows[count, 0], rows[count, 1], rows[count, 2], rows[count, 3] = now, first, second, 1
            count += 1
            rows[count, 0], rows[count, 1], rows[count, 2], rows[count, 3] = now, outer, first, -1
            count += 1
            top -= 2
        rows[count, 0], rows[count, 1], rows[count, 2], rows[count, 3] = now, stack[top], now, 1
        count += 1
        top += 1
        stack[top] = now
    return count
