"""Tables with fixed headings: slips in those, footers, codes and units of time."""

import numpy as np
import pytest

from benchbase.units import HOUR, YEAR
from benchtool import InputError
from benchtool.loads.collectives.reading import TableKeys, read_collective
from benchtool.loads.tables import read_columns
from benchtool.reference.history.record import read_record
from benchtool.study.reference.cases import read_case_table
from benchtool.turbine.tide import record as tide
from benchtool.turbine.tide.settings import TideSettings


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        return tmp_path / "t.csv"

    return write


def cases(path):
    return read_case_table(path, by_flow=False)


def collective(path, per=YEAR):
    return read_collective(path, TableKeys(load="torque"), per)


@pytest.mark.parametrize(
    ("read", "text", "meant"),
    [
        (cases, "file,hours_per_year,skipp [s]\na.csv,5,30\n", "skip"),
        (cases, "file,hours_per_year,event_per_year\na.csv,5,\n", "events_per_year"),
        (cases, "file,hours_per_year,torqe channels\na.csv,5,Q\n", "torque_channel"),
        (read_record, "time [h],flow [m/s],cases\n0,1,a\n1,2,b\n", "case"),
        (collective, "load [Nm],revolutions,sped [rpm]\n1,2,3\n", "speed"),
        (collective, "load lower [Nm],load uper [Nm],revolutions\n1,2,3\n", "load upper"),
    ],
)
def test_a_slip_in_an_optional_heading_is_refused(file, read, text, meant):
    with pytest.raises(InputError, match=f'Did you mean "{meant}"'):
        read(file(text))


def test_a_heading_that_resembles_one_is_named_and_a_remark_is_not(file, caplog):
    cases(file("File,HoursPerYear,skip first [s],seed,remark\na.csv,5,30,1,x\n"))
    assert caplog.messages == [
        'warning: t.csv: the column "skip first" is not read. If it is "skip", head it so.'
    ]


def test_a_footer_is_named_but_a_row_without_its_value_is_none(file, caplog):
    text = "file,hours_per_year\n1.csv,5\na.csv,6\n"
    assert len(cases(file(text + "Total,11\n\nFrom the site report\n"))) == 2
    assert 'ends with 2 lines from "Total" on' in caplog.text
    with pytest.raises(InputError, match="line 4"):
        cases(file(text + "b.csv,\n"))


@pytest.mark.parametrize("separator", [",", "  "])
def test_units_stand_above_first_rows_with_no_value(file, separator):
    text = "Local time and speed\ntime,speed\nUTC,cm/s\n2024-01-01 00:00,NaN\n2024-01-01 01:00,50\n"
    table = read_columns(file(text.replace(",", separator)), "time")
    assert table.numbers("speed", "m/s", gaps=True) == pytest.approx([np.nan, 0.5], nan_ok=True)


@pytest.mark.parametrize(
    ("heading", "value"),
    [("time [h/y]", 876.6), ("time [%]", 10), ("hours", 1753.2), ("Hours per year", 876.6)],
)
def test_a_collective_takes_time_in_many_ways(file, heading, value):
    table = collective(file(f"load [Nm],{heading},speed [rpm]\n5,{value},10\n"), 2 * YEAR)
    assert (table.rows.timing[1], table.warnings) == (pytest.approx([1753.2 * HOUR]), ())


def test_more_cycles_than_the_time_allows_are_doubted(file):
    (warning,) = collective(file("mean [Nm],range [Nm],cycles\n1,2,1e15\n")).warnings
    assert "3.17e+07 a second" in warning


def test_a_code_in_a_flow_is_a_gap(file):
    speeds = np.round(100 + 80 * np.sin(np.arange(48) / 2))
    speeds[20] = 999
    body = "".join(f"{hour},{speed},0\n" for hour, speed in enumerate(speeds))
    path = file("time [h],speed [cm/s],direction [deg]\n" + body)
    current = tide.read_record(path, TideSettings.model_construct())
    assert (current.time.size, np.abs(current.velocity).max()) == (47, pytest.approx(1.8))
    history = read_record(file("time [h],flow [cm/s],x\n" + body))
    assert history.flow.size == 47
    assert all("99 in 1 of its rows" in each.warnings[0] for each in (current, history))
