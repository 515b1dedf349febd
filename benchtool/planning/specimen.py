"""What a study asks for each side of each component, and what the other parts must be spared."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from benchbase.errors import InputError
from benchbase.quantities import format_quantity
from benchtool.fatigue.components import Component
from benchtool.reference.collectives import Collectives
from benchtool.study.document import Study
from benchtool.study.watched import Watched
from rigdrivers.profile import RigProfile

_SIDES = {1: "positive", -1: "negative"}
_COMPARABLE = 0.1  # of the other side's damage


@dataclass(frozen=True)
class Spared:
    """A part, or one side of it, with the most damage and the largest load that it may get."""

    component: Component
    service_damage: float
    most_damage: float
    static_limit: float


def components_to_count(study: Study) -> list[Component]:
    """Return each side of each component and of each part that the study describes."""
    whole = [*study.components, *(part.component for part in study.parts)]
    return [side for component in whole for side in component.by_side()]


def side_name(component: Component) -> str:
    return f"{component.name} ({_SIDES[component.side or 1]} side)"


def split(
    study: Study, counted: Collectives
) -> tuple[list[Component], list[Component], Collectives]:
    """Return the sides to test, those that the rig cannot load, and the collectives of both.

    A component's main side has its name, and the other says which it is.
    """
    tested: list[Component] = []
    untested: list[Component] = []
    for index, component in enumerate(study.components):
        sides = [side for side in component.by_side() if side in counted.matrices]
        if not sides:
            raise InputError(
                f'{study.path}, components[{index}]: the reference loads do "{component.name}" '
                "no damage, so there is nothing to match. Check its channels and its knee."
            )
        damage = {side: counted.matrices[side].total for side in sides}
        main, *others = sorted(
            sides, key=lambda s: -damage[s] * (1 if loadable(study.rig, s) else _COMPARABLE)
        )
        tested.append(main)
        for side in others:
            named = side.model_copy(update={"name": side_name(side)})
            counted = also_as(counted, side, named)
            (tested if loadable(study.rig, side) else untested).append(named)
    return tested, untested, counted


def also_as(counted: Collectives, side: Component, other: Component) -> Collectives:
    """Return the collectives with a side's turns under another name or band too."""
    matrices, turns = {other: counted.matrices[side]}, {other: counted.turns[side]}
    return replace(counted, matrices=counted.matrices | matrices, turns=counted.turns | turns)


def loadable(rig: RigProfile, component: Component) -> bool:
    """Tell whether any axis can push a component's load to its side."""
    if (weights := component.seen.weights) is None or component.side is None:
        return True
    limits = rig.limits.by_channel()
    pushes = (
        component.side * w * end
        for a, w in weights.items()
        for end in (limits[a].min, limits[a].max)
    )
    return max(pushes) > 0


def spared(study: Study, counted: Collectives) -> Iterator[Spared]:
    """Yield the limits: Miner 1 or the damage in service, unless the study allows more."""
    for part in study.parts:
        _check_procedure(study, part)
        capacity = part.component.capacity or math.inf
        asked = [c.damage[0] for c in study.components if same_part(c, part.component)]
        for side in part.component.by_side():
            service = counted.matrices[side].total if side in counted.matrices else 0.0
            most = max(capacity * (part.most_miner or 1.0), service * max([1.0, *asked]))
            yield Spared(side, service, most, part.static_limit)


def _check_procedure(study: Study, part: Watched) -> None:
    component = part.component
    for key in ("run_in", "overload"):
        for index, step in enumerate(getattr(study.test, key)):
            levels = {axis: np.array([step.level(axis)]) for axis in component.seen.channels}
            if (load := abs(float(component.signal(levels)[0]))) > part.static_limit:
                given, most = (
                    format_quantity(v, component.unit) for v in (load, part.static_limit)
                )
                raise InputError(
                    f'{study.path}, test.{key}[{index}]: it loads "{component.name}" with {given}, '
                    f"above its static limit of {most}. Lower it, or allow that in test.allow."
                )


def same_part(one: Component, other: Component) -> bool:
    return (one.seen, one.domain, one.curve, one.strength, one.curve_in) == (
        other.seen,
        other.domain,
        other.curve,
        other.strength,
        other.curve_in,
    )
