"""Make a plan that emulates a turbine in a turbulent flow."""

import math
from pathlib import Path

import numpy as np

from benchbase.arrays import FloatArray
from benchbase.errors import InputError
from benchbase.inputs import noting_inputs
from benchbase.options import in_si, quantity
from benchbase.quantities import Channel
from benchtool.jobs.plan import check_plan_folder
from benchtool.jobs.replay import TrackResult, store_track
from benchtool.programme.plan import Plan
from benchtool.programme.recording import Emulation, pack
from benchtool.running.emulation.rotor import EmulatedRotor
from benchtool.running.emulation.tracks import (
    check_length,
    near_mode,
    range_breaches,
    rate_breaches,
    record,
    shortfall,
)
from benchtool.turbine.curve import PAPER_TURBINE, read_curve
from benchtool.turbine.inflow.field import make_field, sample_point
from benchtool.turbine.inflow.settings import InflowSettings
from rigdrivers.profile import load_rig

_LEAST_TICKS = 5  # in the rotor's time constant, for Euler's steps to follow it


@noting_inputs()
def plan_emulation(
    rig: str | Path,
    out: str | Path,
    *,
    flow: str | float,
    duration: str | float,
    turbine: str | Path = PAPER_TURBINE,
    intensity: str | float = 0.1,
    control: str = "fixed-speed",
    tsr: float | None = None,
    inertia: str | float | None = None,
    seed: int = 0,
) -> TrackResult:
    """Write the plan, once the emulation has kept the limits of an ideal rig.

    A quantity is text with its unit, such as "1.2 m/s" or "10 %", or a number in SI.
    `intensity` is the command's `--turbulence`, and `duration` its `--for`.
    """
    check_plan_folder(Path(out))
    flow, duration = in_si("--flow", flow, "m/s"), in_si("--for", duration, "s")
    inertia = None if inertia is None else in_si("--inertia", inertia, "kg*m^2")
    if isinstance(intensity, str):
        intensity = quantity("--turbulence", intensity, "%") / 100
    _check_options(flow, intensity, seed, control, tsr, inertia)
    profile, curve = load_rig(rig), read_curve(turbine)
    if curve.cp(curve.best_tsr) <= 0:
        raise InputError(f"{curve.name}: the curve gives no power at any point. Check its signs.")
    if control == "best-tsr":
        inertia = curve.inertia if inertia is None else inertia
        if inertia is None:
            raise InputError(f'{curve.name} states no inertia. Give --inertia, like "0.2 kg*m^2".')
    time = np.arange(check_length(duration, profile)) / profile.rate
    radius = curve.radius
    inflow = InflowSettings(shear_exponent=0.0)  # only the hub is sampled
    field = make_field(inflow, flow, intensity, radius, 2 * radius, duration + 1, seed)
    flows = sample_point(field, time)[:, 0]
    ratio = curve.best_tsr if tsr is None else tsr
    start = ratio * (flow if inertia is None else float(flows[0])) / radius
    rotor = EmulatedRotor(curve, inertia, start, profile.rate)
    least = _LEAST_TICKS * 3 * rotor.gain * ratio * flows.max() / radius / profile.rate
    if inertia is not None and not least <= inertia < math.inf:
        raise InputError(f"--inertia: at this rig's rate it must be above {least:.3g} kg*m^2")
    cure = "Change the flow, the turbulence, the control or the turbine."
    rows = np.empty((time.size, 2))
    for tick, now in enumerate(flows.tolist()):
        try:
            rows[tick] = rotor.advance(now, rotor.speed)
        except InputError as error:
            raise InputError(f"{error}, at {time[tick]:g} s. {cure}") from error
    loads: dict[Channel, FloatArray] = {"torque": rows[:, 0], "speed": rows[:, 1]}
    if found := range_breaches(profile, time, loads) + rate_breaches(profile, time, loads):
        raise InputError(f"{curve.name}: " + "\n  ".join([*(fact for fact, _ in found), cure]))
    programme, _, first = record(profile, loads)
    emulation = Emulation(
        name=curve.name, radius=radius, density=curve.density, ratios=curve.ratios,
        coefficients=curve.coefficients, inertia=inertia, flow=pack(flows), first_tick=first,
    )  # fmt: skip
    plan = Plan(
        title=f"{curve.name} at {flow:g} m/s", purpose="emulation", rig=profile, seed=seed,
        programme=programme, emulation=emulation,
        warnings=(*curve.cautions, *shortfall(profile, loads), *near_mode(profile, loads)),
    )  # fmt: skip
    text = (
        f"Control: {control}, at a tip-speed ratio of {ratio:g}. The turbulence is drawn for "
        f"{intensity * 100:g} % with seed {seed}. This stretch of it has a mean flow of "
        f"{flows.mean():.3g} m/s and an intensity of {100 * flows.std() / flows.mean():.1f} %. "
        "These are the setpoints on an ideal rig; a run uses the measured speed."
    )
    return store_track(plan, text, Path(out))


def _check_options(
    flow: float, intensity: float, seed: int, control: str, tsr: float | None, inertia: float | None
) -> None:
    if control not in ("fixed-speed", "best-tsr"):
        raise InputError(f'--control: give fixed-speed or best-tsr, not "{control}"')
    if not 0.01 <= flow <= 100:
        raise InputError(f"--flow: {flow:g} m/s is not from 0.01 to 100 m/s")
    if not 0 <= intensity <= 1:
        raise InputError(f"--turbulence: {100 * intensity:g} % is not from 0 to 100 %")
    if seed < 0:
        raise InputError(f"--seed: {seed} is below 0")
    if (inertia if control == "fixed-speed" else tsr) is not None:
        raise InputError("--tsr suits fixed-speed only, and --inertia best-tsr only")
