"""What a plan says of its specimen: the components, and what each can bear."""

import re
from collections.abc import Sequence

from benchbase.errors import InputError, suggestion
from benchtool.fatigue.components import Component
from benchtool.programme.plan import Plan, PlannedComponent

_SIDE = re.compile(r" \((positive|negative) side\)\Z")


def bearable_damage(part: PlannedComponent) -> float:
    """Return the damage at a Miner sum of 1: the reference's, unless the curve is absolute."""
    return part.component.capacity or part.reference_damage


def component_index(plan: Plan, name: str, place: object) -> int:
    """Return which of the plan's components has this name."""
    names = [part.component.name for part in plan.components]
    if name not in names:
        raise InputError(f'{place}: the plan has no component "{name}". {suggestion(name, names)}')
    return names.index(name)


def whole_name(name: str) -> str:
    """Return a component's name without its side.

    >>> whole_name("flank (negative side)")
    'flank'
    """
    return _SIDE.sub("", name)


def sides_of_part(components: Sequence[Component], name: str) -> list[int]:
    """Return which components are the one with this name, or the other side of the same part."""
    return [i for i, c in enumerate(components) if whole_name(c.name) == whole_name(name)]
