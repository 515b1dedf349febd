"""The `reference` section itself, and which of its channels are forces and which moments."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, TypeAdapter, field_validator, model_validator

from benchbase.errors import InputError, suggestion
from benchbase.fields import Duration
from benchbase.quantities import Channel
from benchtool.loads.formats import read_loads
from benchtool.loads.reading import Reading
from benchtool.programme.format1.components import FORCE
from benchtool.study.reference.cases import Case, check_year, read_case_table, seeds
from benchtool.study.reference.flows import Distribution
from benchtool.study.reference.tables import TableEntry

_CASES: TypeAdapter[tuple[Case, ...]] = TypeAdapter(
    Annotated[tuple[Case, ...], Field(min_length=1)]
)


class Reference(Reading):
    """The service loads that a test stands for: load files, counted tables, or both.

    `rotating`, `units`, `resultants`, `constants` and `skip` act on every case, and on a file that
    `replay` is given with the study. All but `skip` also act on `field.records`.
    """

    life: Annotated[Duration, Field(gt=0)]
    """The service time that the test stands for, such as `20 y`."""
    distribution: Distribution | None = None
    """The distribution of the flow speed, which gives their hours to the cases with a `flow`."""
    record: Annotated[str, Field(min_length=1)] | None = None
    """The path of a history of the flow, in place of a `distribution`. It gives their hours to the
    cases with a `flow`. It also puts them in order, so that the cycles between files count."""
    cases: tuple[Case, ...] | str = ()
    """A list of load cases, or the path of a table of them."""
    collectives: tuple[TableEntry, ...] = ()
    """Load-duration and rainflow tables, in place of `cases` or in addition to them."""

    @field_validator("cases", mode="plain", json_schema_input_type=list[Case] | str)
    @classmethod
    def _list_or_table(cls, cases: object) -> tuple[Case, ...] | str:
        if isinstance(cases, str) and cases:
            return cases
        listed = _CASES.validate_python(cases)
        check_year(listed)
        return listed

    @model_validator(mode="after")
    def _fits_its_channels(self) -> Self:
        if not self.cases and not self.collectives:
            raise ValueError("give the loads: as `cases`, as `collectives`, or both")
        if self.cases and not self.channels:
            raise ValueError("`channels` is missing: give the load files' name for each axis")
        for channel in () if self.collectives else self.scale:
            if channel not in self.channels:
                raise ValueError(f"scale.{channel} is given, but channels.{channel} is not")
        self.rotating.check(self.channels)
        return self

    @model_validator(mode="after")
    def _has_one_source_of_hours(self) -> Self:
        if self.record and self.distribution:
            raise ValueError("record and distribution both weight the cases with a flow. Keep one")
        if self.record and not self.cases:
            raise ValueError("a record orders `cases`, and there are none")
        return self

    def has(self, channels: Iterable[Channel]) -> bool:
        """Tell whether there are cases that give all these channels."""
        return bool(self.cases) and {*channels} <= self.channels.keys()

    def written_cases(self, folder: Path, source: object) -> tuple[Path, dict[str, Case]]:
        """Return where the cases' paths start, and the cases by their places in the study."""
        if isinstance(self.cases, str):
            table = folder / self.cases
            with at_key(source, "cases"):
                by_flow = bool(self.distribution or self.record)
                rows = read_case_table(table, by_flow, self.channels, bool(self.record))
            folder = table.parent
            written = {f"cases: {table.name}, line {line}": case for line, case in rows.items()}
        else:
            written = {f"cases[{index}].file": case for index, case in enumerate(self.cases)}
        for key, case in written.items():
            with at_key(source, key):
                self._check_own(case)
        return folder, written

    def _check_own(self, own: Case) -> None:
        for channel in sorted({*own.channels, *own.scale} - {*self.channels}):
            raise InputError(
                f"this case sets the {channel}, but reference.channels has none. "
                f"{suggestion(channel, self.channels)}"
            )
        self.rotating.overlaid(own.rotating).check(self.channels)

    def settled(self, channels: Iterable[Channel], folder: Path, source: object) -> Self:
        """Return the section with the SI units of these channels known.

        What no rig has settled is taken from the first load file, and the others must agree.
        """
        known = self.expecting({FORCE.name: FORCE.unit, **self.si_units})
        unknown = [channel for channel in channels if channel not in known.si_units]
        if not unknown or not self.cases:
            return known
        folder, written = self.written_cases(folder, source)
        key, case = next(iter(written.items()))
        with at_key(source, key):
            record = read_loads(folder / seeds(case, folder)[0].file)
        reading, found = self.overlaid(case), {}
        for channel in unknown:
            with at_key(source, key if channel in case.channels else f"channels.{channel}"):
                found[channel] = reading.si_unit(channel, record)
        return known.expecting(found)


@contextmanager
def at_key(source: object, key: str) -> Iterator[None]:
    """Name the study and a key of its `reference` in an error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}, reference.{key}: {error}") from error
