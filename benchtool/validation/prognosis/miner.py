"""Miner's rule along the programme: when the rest of the plan brings a part's sum to failure."""

import math
from dataclasses import dataclass

import numpy as np

from benchbase.arrays import FloatArray
from benchtool.programme.plan import Scatter
from benchtool.programme.specimen import bearable_damage
from benchtool.runlog.reader import RunLog
from benchtool.runlog.states import State
from benchtool.validation.log_count import LogCount
from benchtool.validation.measurement import SensorBand, first_passes, sensors_of
from benchtool.validation.prognosis.accrual import Accrual, first_reached
from benchtool.validation.prognosis.predictions import Predictions

MINER = "Miner"
BOUNDS = (0.05, 0.95)  # the shares of the surviving parts that have failed at the two bounds
# Of the programme's damage or the part's life. Below it, noise outweighs what was measured.
_TELLING = 1e-3


@dataclass(frozen=True)
class LifeLeft:
    """The latest prediction. Rig time past the programme's end is that of playing it again."""

    fidelity: float  # the damage of the feedback over that of the setpoints, so far
    within_programme: bool  # whether the failure is predicted before the programme ends
    final_miner_sum: float  # at that end, and at that fidelity
    field_s: float  # the service that would bring the sum from now to 1
    field_low_s: float
    field_high_s: float
    field_after_programme_s: float
    shape: float  # of the Weibull scatter
    failure_probability: float  # at a Miner sum of 1
    sensor_band: tuple[float, float]  # the factors on the damage that the sensors leave open


def predict_along(log: RunLog, counted: LogCount, index: int) -> tuple[Predictions, LifeLeft]:
    """Return a component's remaining life at each point of its present part's history.

    No prediction uses a tick that was logged after it.
    """
    plan, rate, part = log.plan, log.plan.programme.rate, log.plan.components[index]
    end, bearable = counted.end.tick / rate, bearable_damage(part)
    time, per_ratio = counted.history_time, part.reference_damage / bearable
    fitted = min(counted.fitted[index] / rate, end)
    # Of the two points at a replacement, the second is the new part's.
    first, stop = np.searchsorted(time, [fitted, end], side="right").tolist()
    mine = slice(first - 1, stop)
    time, position = time[mine], counted.history_position[mine]
    applied = counted.applied_history[mine, index] * per_ratio
    wanted = counted.planned_history[mine, index] * per_ratio
    along = Accrual.of(log.waveform, part.component)
    done, whole = along.at(position) / bearable, float(along.damage[-1]) / bearable
    prior = _TELLING * min(1.0, whole or 1.0)
    fidelity = (applied + prior) / (wanted + prior)

    def time_until(miner_sum: FloatArray) -> FloatArray:
        ahead = along.reaching((done + (miner_sum - applied) / fidelity) * bearable) - position
        return np.maximum(ahead, 0.0) / rate

    remaining = time_until(np.ones(time.size))
    peak = np.maximum.accumulate(applied)
    if time.size > 1 and peak[-1] >= 1:
        remaining[peak >= 1] = first_reached(np.ones(1), peak, time) - time[peak >= 1]
    uncertainty = {sensor.channel: sensor.uncertainty for sensor in sensors_of(log)}
    least, most = SensorBand(first_passes(plan), part.component, uncertainty).factors
    # Under an endurance limit a lower load does no damage at all, which no finite bound holds.
    low, high = (
        failing_sum(part.scatter, applied * factor, share) / factor
        for factor, share in zip((most, max(least, _TELLING)), BOUNDS, strict=True)
    )
    now, life = float(applied[-1]), plan.life / per_ratio
    to_come = 0.0 if log.state is State.FINISHED and not counted.end.failure else whole - done[-1]
    final = now + float(fidelity[-1] * to_come)
    left = LifeLeft(
        float(fidelity[-1]),
        final >= 1,
        final,
        max(1 - now, 0.0) * life,
        (float(low[-1]) - now) * life,
        (float(high[-1]) - now) * life,
        max(1 - final, 0.0) * life,
        part.scatter.shape,
        part.scatter.failure_probability,
        (least, most),
    )
    said = Predictions(MINER, time, remaining, time_until(low), time_until(high))
    return said.only(time > fitted), left


def failing_sum(scatter: Scatter, survived: FloatArray, share: float) -> FloatArray:
    """Return the Miner sum by which that share of the parts that have `survived` one will fail.

    >>> failing_sum(Scatter(shape=3.0, failure_probability=0.1), np.zeros(1), 0.1)
    array([1.])
    """
    new = (math.log1p(-share) / math.log1p(-scatter.failure_probability)) ** (1 / scatter.shape)
    larger = np.maximum(survived, new)  # taken out, so that no power overflows
    hazard = (survived / larger) ** scatter.shape + (new / larger) ** scatter.shape
    failing: FloatArray = larger * hazard ** (1 / scatter.shape)
    return failing
