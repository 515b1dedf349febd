"""The entries of a study's `components`, each written out with the load that it sees."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchbase.documents import parse_model
from benchbase.errors import InputError, suggestion
from benchbase.fields import Length, Model, Number
from benchtool.fatigue.components import Component, Sides
from benchtool.programme.format1.components import FORCE, coupled
from benchtool.study.coupling import read_coupling
from benchtool.study.loads import Loads
from benchtool.study.parts import Machine, check_known
from benchtool.study.presets import find_preset

DERIVED_KEYS = (
    "seen",
    "side",
    "film",
)  # they follow from other keys, so a study does not give them


class PartChoice(Model):
    """A component that takes a gear or a bearing of the study, with its whole S-N curve."""

    part: str
    """A gear's flank or root from `gearbox`, or an entry of `bearings`, such as
    `stage 1 sun pitting`. `benchtool life` lists the names."""
    name: str | None = None
    """The component's name, in place of the part's."""
    damage: tuple[Number, Number] | None = None
    """The band `[lowest, highest]` for the test's damage over that of the service life. If absent,
    that ratio is to be exactly 1."""
    sides: Sides | None = None
    """As for any other component. If absent, a planet's bending counts both signs `together`."""


class _Loading(Model):
    load: str
    coupling: Length | None = None


@dataclass(frozen=True)
class Entry:
    """A component, its place in the study, and what is to be said of values fitted for it."""

    component: Component
    place: str
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    table: str | None = None  # the path of the table that its coupling was fitted to
    part: str | None = None  # the gear or the bearing that it takes


def is_choice(entry: object) -> bool:
    """Tell whether an entry takes a gear or a bearing."""
    return isinstance(entry, dict) and "part" in entry


def chosen_part(entry: object, place: str, path: Path, machine: Machine) -> Entry:
    """Return the gear or the bearing that an entry takes."""
    choice = parse_model(PartChoice, entry, path, place)
    known = {part.component.name: part.component for part in machine.parts}
    if not known:
        raise InputError(f"{path}, {place}.part: add the `gearbox` or `bearings` that define it")
    check_known(choice.part, list(known), f"{path}, {place}.part")
    written = known[choice.part].model_dump(mode="json", exclude_unset=True)
    written |= choice.model_dump(exclude={"part"}, exclude_none=True)
    return Entry(parse_model(Component, written, path, place), place, part=choice.part)


def own_component(entry: object, place: str, path: Path, loads: Loads) -> Entry:
    """Return the component that an entry describes, by itself or with a preset."""
    written, fit, table = _with_preset(entry, f"{path}, {place}"), None, None
    if isinstance(written.get("coupling"), dict):
        fit = read_coupling(written["coupling"], path, f"{place}.coupling")
        table, written["coupling"] = written["coupling"]["table"], f"{fit.slope!r} m"
    keys = {key: written[key] for key in _Loading.model_fields if key in written}
    loading = parse_model(_Loading, keys, path, place)
    seen = loads.find(loading.load, f"{path}, {place}.load")
    if loading.coupling and loading.load == "torque":
        if loads.find(FORCE.name, f"{path}, {place}.coupling") != FORCE:
            raise InputError(
                f"{path}, {place}.coupling: it needs a channel {FORCE.name}, in N. "
                "Write the coupling as a sum in `loads`."
            )
        seen = coupled(loading.coupling)
    component = parse_model(Component, written | {"seen": seen}, path, place)
    name, notes = component.name, _curve_notes(component)
    if fit is None:
        return Entry(component, place, notes)
    return Entry(component, place, (fit.note(name), *notes), (*fit.warnings(name),), table)


def _curve_notes(component: Component) -> tuple[str, ...]:
    """Say how the loads of a curve were read, since a mistake there is a factor of 2 ** p."""
    if component.turns or not (component.knee or component.bends or component.strength):
        return ()
    meaning = {
        "ranges": "from trough to peak",
        "amplitudes": "each half a range. For one in ranges, set `curve_in: ranges`",
    }[component.curve_in]
    return (f"{component.name}: the loads of its S-N curve are {component.curve_in}, {meaning}.",)


def _with_preset(entry: object, place: str) -> dict[str, Any]:
    if not isinstance(entry, dict):
        raise InputError(f"{place}: should hold keys with values")
    known = [key for key in Component.model_fields if key not in DERIVED_KEYS]
    for key, value in entry.items():
        if key not in known and (value is not None or not str(key)[:1].isdigit()):
            raise InputError(f'{place}: unknown key "{key}". {suggestion(str(key), known)}')
    if not isinstance(entry.get("preset"), str):
        return dict(entry)
    try:
        preset = find_preset(entry["preset"]).model_dump(include={"load", "domain", "exponent"})
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
    return {"name": entry["preset"], **preset, **entry}
