"""A specimen for the simulated rig, with a hidden strength."""

import math
from collections import deque
from collections.abc import Iterable, Mapping

import numpy as np

from benchbase.errors import InputError
from benchbase.quantities import Channel
from benchtool.fatigue.counting import DamageSum
from benchtool.fatigue.revolutions import TICKS
from benchtool.programme.plan import Plan, PlannedComponent
from benchtool.programme.specimen import bearable_damage, component_index
from benchtool.runlog.logbook.parts import count_fitted_parts
from benchtool.runlog.reader import RunLog

_OVERSHOOT = 1.3  # of the limits: what the simulated drives can give
_LONGEST_BATCH = 1024
# RMS accelerations in m/s2, 0.2 g and 2 g. They are made up, as is the way from one to the other.
_SOUND, _BREAKING = 1.96133, 19.6133
_ONSET = 0.3  # the share of its strength from which a specimen shakes more
_SCATTER = 0.1  # of the logarithm, from one second to the next
_CRAWL = 0.01  # of the top speed, below which the vibration dies away


class SimulatedSpecimen:
    """An observer for the simulated rig, which breaks the shaft at a Miner sum of its true loads.

    Each of `strengths` is "COMPONENT=SUM". The first that is reached breaks the shaft. The
    damage of an `earlier` run is counted from its feedback, which is all that is left of it.
    Its `vibration` grows tenfold on the way to the break.
    """

    def __init__(self, plan: Plan, strengths: Iterable[str], earlier: RunLog | None = None) -> None:
        sums: dict[int, float] = {}
        for spec in strengths:
            index, total = _strength(plan, spec)
            if index in sums:
                raise InputError(f'--break-at "{spec}": this component is given twice')
            sums[index] = total
        parts = [plan.components[index] for index in sums]
        self._limits = np.array([sums[i] * bearable_damage(plan.components[i]) for i in sums])
        self._rate, self._channels = plan.programme.rate, plan.programme.channels
        self._worst = np.array([_worst_step(plan, part) for part in parts])
        components = [part.component for part in parts]
        self._counter = DamageSum(components, self._rate)
        self._waiting: list[list[float]] = []
        self._time, self._batch, self.broken = 0.0, 1, False
        self.vibration, self._used, self._second, self._scatter = 0.0, 0.0, -1, 1.0
        self._random = np.random.default_rng(earlier.standing.ticks if earlier else 0)
        self._crawl = _CRAWL * plan.rig.peak("speed")
        # The counter's first call loads compiled code, for which a rig's client would not wait.
        self._counter.feed({channel: np.zeros(1) for channel in self._channels})
        if earlier:
            deque(count_fitted_parts(earlier, self._counter, components), maxlen=0)
        self._assess()

    def __call__(self, time: float, loads: Mapping[Channel, float]) -> bool:
        self._shake(time, loads["speed"])
        if self.broken:
            return True
        # The counter takes a sample for a whole tick's turns, and a step may be shorter.
        share, self._time = (time - self._time) * self._rate, time
        self._waiting.append([*(loads[c] for c in self._channels), share])
        if len(self._waiting) >= self._batch:
            columns = np.array(self._waiting).T
            self._counter.feed(dict(zip((*self._channels, TICKS), columns, strict=True)))
            self._waiting.clear()
            self._assess()
        return self.broken

    def _shake(self, time: float, speed: float) -> None:
        if int(time) != self._second:
            self._second, self._scatter = int(time), self._random.lognormal(0, _SCATTER)
        growth = (max(self._used - _ONSET, 0) / (1 - _ONSET)) ** 3
        level = _SOUND + (_BREAKING - _SOUND) * growth
        self.vibration = level * self._scatter * min(abs(speed) / self._crawl, 1)

    def _assess(self) -> None:
        """Wait only for as many steps as could not break it, so that it breaks at the very step."""
        left = self._limits - self._counter.totals()
        self.broken = bool((left <= 0).any())
        worst = np.maximum(self._worst, self._limits * 1e-12)
        self._used = min(float((1 - left / self._limits).max()), 1.0)
        # The vibration follows within a second, or else within a hundredth of the strength.
        smooth = max(self._rate, (0.01 * self._limits / worst).min())
        self._batch = int(np.clip(min((left / worst).min(), smooth), 1, _LONGEST_BATCH))


def _strength(plan: Plan, spec: str) -> tuple[int, float]:
    name, _, number = spec.rpartition("=")
    try:
        total = float(number)
    except ValueError:
        total = math.nan
    if not name or not 0 < total < math.inf:
        example = f"{plan.components[0].component.name}=1.3"
        raise InputError(
            f'--break-at "{spec}": give a component and a Miner sum above zero, like "{example}"'
        )
    return component_index(plan, name.strip(), f'--break-at "{spec}"'), total


def _worst_step(plan: Plan, part: PlannedComponent) -> float:
    """Return more damage than one step of the rig can add."""
    component, rig = part.component, plan.rig
    peak = component.seen.bound({channel: rig.peak(channel) for channel in rig.channels})
    load = np.array([_OVERSHOOT * peak])
    if component.domain == "variation":
        return float(component.cycle_damage(load, load)[0])
    turns = _OVERSHOOT * rig.peak("speed") / math.tau / rig.rate
    return turns * float(component.level_damage(load, np.zeros(1))[0])  # the thinnest film
