"""One model's predictions of one specimen's remaining life."""

from dataclasses import dataclass, replace

from benchbase.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Predictions:
    """What a model has said at each of some rising times. Each stands until the next.

    For a run, the times are its rig time. An infinite life says that no failure is foreseen.
    """

    model: str
    time_s: FloatArray
    remaining_s: FloatArray
    low_s: FloatArray | None = None  # a bound is NaN where there is none
    high_s: FloatArray | None = None
    specimen: str | None = None

    def during(self, start: float, end: float) -> "Predictions":
        """Return those from `start` to `end`, with their times counted from `start`.

        >>> import numpy as np
        >>> Predictions("a", np.array([1.0, 5.0, 9.0]), np.ones(3)).during(2, 8).time_s
        array([3.])
        """
        kept = self.only((self.time_s >= start) & (self.time_s <= end))
        return replace(kept, time_s=kept.time_s - start)

    def only(self, kept: BoolArray | IntArray) -> "Predictions":
        """Return some of them."""
        return replace(
            self,
            time_s=self.time_s[kept],
            remaining_s=self.remaining_s[kept],
            low_s=None if self.low_s is None else self.low_s[kept],
            high_s=None if self.high_s is None else self.high_s[kept],
        )
