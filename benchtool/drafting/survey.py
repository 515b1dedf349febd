"""The load files that `init` is given, and what each has."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from benchbase.errors import InputError
from benchbase.quantities import SHAFT_UNITS, Channel
from benchbase.workers import spread
from benchtool.loads.formats import is_load_file, is_text_table, read_loads
from benchtool.loads.mending import mended
from benchtool.loads.names import Found, Names, candidates, hub
from benchtool.loads.patterns import matching, one_for_each_run
from benchtool.loads.tables import read_columns
from benchtool.study.reference.cases import Case, read_case_table, seeds

CASE_TABLE = "cases.csv"  # as `simulate` calls it
_NAMED = 8


@dataclass(frozen=True)
class Survey:
    """One load file."""

    path: Path
    duration: float
    loads: dict[Channel, Found]  # by the rig's axis, or else by the hub's load
    azimuth: str | None
    flow: float | None  # the mean of its own wind or flow
    candidates: dict[Channel, list[str]]  # for a torque or a speed that is not recognised
    stated: frozenset[Channel]  # the channels that its row in a table names


@dataclass(frozen=True)
class Sources:
    """All the load files, and the table of cases if they come from one."""

    surveys: list[Survey]
    table: Path | None = None
    rows: list[Case] = field(default_factory=list)
    warnings: tuple[str, ...] = ()


def find_sources(given: Sequence[str | Path], axes: Mapping[Channel, str]) -> Sources:
    """Look at files, patterns, folders or a table of cases, for a rig with these axes and units."""
    # A Windows shell leaves patterns to the program.
    names = [name for each in map(str, given) for name in matching(each, Path()) or [each]]
    if not names:
        raise InputError("no load file is given. Name at least one, or their folder.")
    paths = _distinct(map(Path, one_for_each_run(names)))
    if len(paths) == 1 and (table := _table(paths[0])):
        return _from_table(table, axes)
    named = [path for path in paths if not path.is_dir()]
    surveys, warnings = list(spread(_named, ((path, axes) for path in named))), []
    for folder in (path for path in paths if path.is_dir()):
        found, left_out = _in_folder(folder, axes)
        surveys += found
        warnings += left_out
    once = {each.path.resolve(): each for each in surveys}
    return Sources(list(once.values()), warnings=tuple(warnings))


def _distinct(paths: Iterable[Path]) -> list[Path]:
    return list({path.resolve(): path for path in paths}.values())


def _table(path: Path) -> Path | None:
    """Return the table of cases that a path is, or that a folder has."""
    if path.is_dir():
        return _table(path / CASE_TABLE) if (path / CASE_TABLE).is_file() else None
    if is_text_table(path) or path.suffix.lower() == ".xlsx":
        with suppress(InputError):
            _ = read_loads(path).time
            return None
        with suppress(InputError):
            read_columns(path, "file")
            return path
    return None


def _from_table(table: Path, axes: Mapping[Channel, str]) -> Sources:
    by_flow = "flow" in read_columns(table, "file")
    rows = list(read_case_table(table, by_flow, [*axes, *hub().loads]).values())
    try:
        files = [seed for row in rows for seed in seeds(row, table.parent)]
        tasks = ((table.parent / each.file, axes, each.channels) for each in files)
        return Sources(list(spread(_survey, tasks)), table, rows)
    except InputError as error:
        raise InputError(f"{table}: {error}") from error


def _in_folder(folder: Path, axes: Mapping[Channel, str]) -> tuple[list[Survey], list[str]]:
    """A folder holds other files too. Those that are left out are named."""
    names = [name for name in matching("**/*", folder) if is_load_file(folder / name)]
    # OpenFAST can write one run both as text and in binary.
    twins = {name[:-1] for name in names if name.lower().endswith(".outb")} & {*names}
    paths = [folder / name for name in names if name not in twins]
    faults: dict[Path, str] = {}
    surveys = []
    for path, each in zip(paths, spread(_survey_or_fault, ((p, axes) for p in paths)), strict=True):
        if isinstance(each, str):
            faults[path] = each
        else:
            surveys.append(each)
    if any("torque" in each.loads for each in surveys):
        others = [each.path for each in surveys if each.candidates.get("torque") == []]
        faults |= {path: f"{path.name} has no channel with a torque's unit." for path in others}
        surveys = [each for each in surveys if each.path not in faults]
    if not surveys:
        cause = next(iter(faults.values()), "")
        raise InputError(f"{folder}: this folder holds no load file. {cause}".strip())
    faults |= {folder / name: f"{name} is the same run as {name}b." for name in sorted(twins)}
    # A broken run must not be lost among a simulator's input files.
    endings = {each.path.suffix for each in surveys}
    likeliest = sorted(faults, key=lambda path: path.suffix not in endings)
    warnings = [f"Left out: {faults[path]}" for path in likeliest[:_NAMED]]
    if len(faults) > _NAMED:
        warnings.append(f"{len(faults) - _NAMED} more of the files in {folder} are left out.")
    for above in (folder.absolute().parent, *sorted({each.path.parent for each in surveys})):
        if (above / CASE_TABLE).is_file():
            warnings.append(f"{above / CASE_TABLE} may have these files' hours. Give it instead.")
    return surveys, warnings


def _named(path: Path, axes: Mapping[Channel, str]) -> Survey:
    try:
        return _survey(path, axes, {})
    except InputError as error:
        if _table(path):
            raise InputError(f"{path} is a table of cases. Give it alone.") from error
        raise


def _survey_or_fault(path: Path, axes: Mapping[Channel, str]) -> Survey | str:
    try:
        return _survey(path, axes, {})
    except InputError as error:
        return str(error)


def _survey(path: Path, axes: Mapping[Channel, str], stated: Mapping[Channel, str]) -> Survey:
    record = whole = read_loads(path)
    names, played = Names(record), hub().played_by(axes)
    axis_of = {load: axis for axis, load in played.items()}
    loads = {
        axis_of.get(load, load): found
        for load, found in names.hub_loads().items()
        if load in axis_of or load not in axes
    }
    for axis, unit in axes.items():
        by_own_name = axis not in played or (axis in record.keys and axis != played[axis])
        if by_own_name and (name := names.first([axis], unit)):
            loads[axis] = Found(name)
    loads |= {channel: Found(name) for channel, name in stated.items()}
    flow, used = names.first(hub().flow, "m/s"), [loads[a].name for a in axes if a in loads]
    record = record.select(used)
    record.prefetch([*used, *filter(None, [flow])])
    record = mended(record, used)
    for name in used:
        record.values(name)  # refuses NaN, in which a diverged run often ends
    mean = None
    with suppress(InputError):
        mean = abs(float(mended(whole, [flow]).si(flow, "m/s").mean())) if flow else None
    return Survey(
        path,
        float(record.time[-1] - record.time[0]),
        loads,
        names.first(hub().azimuth, "rad"),
        mean,
        {channel: candidates(whole, channel) for channel in SHAFT_UNITS if channel not in loads},
        frozenset(stated),
    )
