"""S-N curves and Miner's rule."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from benchbase.arrays import FloatArray

MinerRule = Literal["elementary", "original", "haibach"]
_NO_LOAD = 1e-3  # of a bend's load; keeps a negative power finite
_FEW_BENDS = 2  # each costs a power; more are quicker by one look-up
_HALVINGS = 50


def _power(base: FloatArray, exponent: float, bulk: bool) -> FloatArray:
    """A whole exponent goes by repeated squaring, in a fraction of a general power's time."""
    if exponent >= 2 and not exponent % 1:
        root = _power(base, exponent // 2, bulk) if exponent >= 4 else base
        result: FloatArray = np.square(root, dtype=np.float64)
        return result * base if exponent % 2 else result
    if not bulk:
        return base**exponent
    from benchtool.fatigue.powers import powers  # numba is slow to import

    return powers(base, exponent)


@lru_cache(maxsize=256)
def _bent(exponent: float, bends: tuple[tuple[float, float], ...]) -> tuple[FloatArray, FloatArray]:
    """Return the corners of the bends' factor on the damage, which is straight on log-log axes."""
    loads, slopes = np.array(bends).T
    at, reach = np.log(loads), math.log(_NO_LOAD)
    knots = np.sort(np.r_[at, at + reach])
    return knots, np.clip(knots[:, None] - at, reach, 0.0) @ np.diff(slopes, prepend=exponent)


@dataclass(frozen=True)
class WoehlerCurve:
    """An S-N curve known by its slope, which is all that a comparison of two loadings needs.

    Below the knee, Miner elementary keeps the slope p, Miner original counts nothing,
    and Haibach continues with the slope 2p - 1. A curve of several straight parts has `bends`
    instead: falling loads, each with the slope that holds below it. Miner original can cut it off.
    """

    exponent: float
    knee_load: float = 0.0
    miner: MinerRule = "elementary"
    bends: tuple[tuple[float, float], ...] = ()

    def damage(self, load: FloatArray, bulk: bool = False) -> FloatArray:
        """Return the damage of one cycle at each load: load ** exponent above the knee.

        `bulk` is quicker on a long row of loads, but its first call may have to compile.

        >>> WoehlerCurve(3, knee_load=2, miner="haibach").damage(np.array([1.0, 4.0]))
        array([ 0.25, 64.  ])
        """
        damage = _power(load, self.exponent, bulk)
        if len(self.bends) > _FEW_BENDS:
            knots, logs = _bent(self.exponent, self.bends)
            damage *= np.exp(np.interp(np.log(np.maximum(load, math.exp(knots[0]))), knots, logs))
        else:
            above = self.exponent
            for bend, below in self.bends:
                damage *= np.clip(load / bend, _NO_LOAD, 1.0) ** (below - above)
                above = below
        if self.miner == "elementary" or self.knee_load == 0:
            return damage
        if self.miner == "original":
            return np.where(load >= self.knee_load, damage, 0.0)
        return damage * np.minimum(load / self.knee_load, 1.0) ** (self.exponent - 1)

    def equivalent_load(self, damage: float, cycles: float) -> float:
        """Return the load that does this damage in so many cycles, on the whole curve.

        Under Miner original no load below the knee does any, so it is never less than the knee.

        >>> WoehlerCurve(3).equivalent_load(damage=80, cycles=10)
        2.0
        >>> WoehlerCurve(3, knee_load=2, miner="haibach").equivalent_load(damage=1, cycles=4)
        1.0
        """
        load, above = float((damage / cycles) ** (1 / self.exponent)), self.exponent
        haibach = [(self.knee_load, 2 * self.exponent - 1)] * (self.miner == "haibach")
        for bend, below in (*self.bends, *haibach):
            if load < bend:
                load = bend * (load / bend) ** (above / below)
            above = below
        return max(load, self.knee_load) if self.miner == "original" and load else load

    def load_factor(self, damage: FloatArray, cycles: FloatArray, ratio: float) -> float:
        """Return the factor on all loads of a collective that multiplies its damage by `ratio`.

        The collective is given as the damage and the cycles of each class.

        >>> round(WoehlerCurve(3).load_factor(np.array([5.0, 7.0]), np.array([9.0, 1.0]), 8), 9)
        2.0
        """
        damage, cycles = damage[damage > 0], cycles[damage > 0]
        loads = np.array([self.equivalent_load(*each) for each in zip(damage, cycles, strict=True)])
        wanted = ratio * (cycles * self.damage(loads)).sum()
        low, high = sorted([1.0, ratio])  # as no slope is below 1
        for _ in range(_HALVINGS):
            middle = math.sqrt(low * high)
            with np.errstate(over="ignore"):
                enough = (cycles * self.damage(middle * loads)).sum() >= wanted
            low, high = (low, middle) if enough else (middle, high)
        return high
