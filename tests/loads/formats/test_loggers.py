"""The text that loggers' programs, SubDyn and ROSCO write."""

import csv

import pytest

from benchbase.errors import InputError
from benchtool import count_file, read_loads
from benchtool.loads.tables import read_columns
from tests.loads.formats.exported import SAMPLES, TIME, TORQUE, TWO_RATES, UNITLESS, lvm, segment


def saved(folder, name, text, encoding="cp1252"):
    (folder / name).write_text(text, encoding, newline="\r\n")
    return folder / name


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
@pytest.mark.parametrize("name", SAMPLES)
def test_each_program_gives_the_same_recording(tmp_path, name, encoding):
    record = read_loads(saved(tmp_path, name, SAMPLES[name], encoding))
    assert (record.time.tolist(), record.si("Torque", "Nm").tolist()) == (TIME, TORQUE)


@pytest.mark.parametrize("name", ["toa5.dat", "segments.lvm", "rounded.asc", "specimen.dat"])
def test_the_ending_does_not_matter(tmp_path, name):
    count = count_file(saved(tmp_path, "a.csv", SAMPLES[name]), "Torque", 1)
    assert (count.duration_s, count.largest_amplitude) == (1.5, (3.125 + 2.25) / 2)


@pytest.mark.parametrize("name", TWO_RATES)
def test_a_channel_follows_its_own_rate(tmp_path, name):
    record = read_loads(saved(tmp_path, name, TWO_RATES[name]))
    torque, oil = record.select(["Torque"]), record.select(["Oil"])
    assert (torque.time.tolist(), torque.values("Torque").tolist()) == (TIME, TORQUE)
    assert (oil.time.tolist(), oil.values("Oil").tolist()) == ([0, 1], [7, 8])


def test_rows_of_another_acquisition_are_named(tmp_path):
    record = read_loads(saved(tmp_path, "a.dat", TWO_RATES["acquisitions.dat"]))
    assert "left out: 2, the first on line 22" in record.warnings[0]


@pytest.mark.parametrize("name", ["same-x.lvm", "array.lvm"])
def test_channels_with_the_same_time_are_read_together(tmp_path, name):
    record = read_loads(saved(tmp_path, name, SAMPLES[name]))
    assert record.values("Speed").tolist() == [5, 6, 7, 8]


@pytest.mark.parametrize("name", UNITLESS)
def test_roscos_further_files(tmp_path, name):
    record = read_loads(saved(tmp_path, name, UNITLESS[name]))
    assert (record.time.tolist(), record.values(record.keys[1]).tolist()) == (TIME, TORQUE)


def test_a_segment_that_starts_again_goes_by_its_stamp(tmp_path):
    text = lvm("No", segment("|1\n|2\n"), segment("|3\n|4\n", "10:00:02.2500000000001"))
    assert read_loads(saved(tmp_path, "a.lvm", text)).time.tolist() == [0, 0.5, 2, 2.5]


def last_changed(name, old, new):
    return name, new.join(SAMPLES[name].rsplit(old, 1))


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        (last_changed("toa5.dat", '"Nm"', '"kNm"'), "the units change in line 9"),
        (last_changed("toa5.dat", "3.125", '"NAN"'), "data row 3"),
        (last_changed("segments.lvm", "Nm", "kNm"), "their units differ"),
        (last_changed("segments.lvm", "0.5\t-2.25", "x\t-2.25"), "line 19 is neither data"),
        (("a.lvm", lvm("One", segment("0|1\n1|2\n", kind="Frequency"))), "is no time series"),
        (("a.lvm", lvm("No", segment("|1\n|2\n", steps="1", samples="1"))), "has no time"),
        (last_changed("specimen.dat", "N-m", "kN-m"), "their units differ"),
        (last_changed("specimen.dat", "45323\t0,5\t-2,25", "x\t0,5\t?"), "data row 2"),
        (last_changed("testsuite.txt", "Running Time", "Count"), "has no time"),
        (last_changed("dewesoft.txt", "(Nm)", "(kNm)"), "their units differ"),
        (last_changed("rounded.asc", "0\t1\t", "0\t90\t"), "but must rise"),
        (last_changed("timeless.asc", "SEPARATOR: 9", "SEPARATOR: 0"), "names no tab"),
    ],
    ids=lambda each: each[0] if isinstance(each, tuple) else each,
)
def test_a_faulty_export_is_refused(tmp_path, sample, message):
    with pytest.raises(InputError, match=message):
        read_loads(saved(tmp_path, *sample)).values("Torque")


def test_an_export_serves_as_a_table_with_its_dates(tmp_path):
    path = saved(tmp_path, "a.dat", SAMPLES["toa5.dat"])
    table = read_columns(path, "timestamp", "torque")
    assert (table.numbers("torque", "Nm").tolist(), table.lines) == (TORQUE, (5, 6, 11, 12))
    assert table.clock_readings("timestamp")[0][2] == 1706832000
    with pytest.raises(InputError, match='no column "speed"'):
        read_columns(path, "speed")


@pytest.mark.parametrize("name", ["toa5.dat", "segments.lvm", "rounded.asc", "specimen.dat"])
def test_an_export_that_a_spreadsheet_has_saved_under_a_title(tmp_path, name):
    rows = [*csv.reader(SAMPLES[name].splitlines(), delimiter="," if "toa5" in name else "\t")]
    lines = (";".join(f'"{cell}"' for cell in [*row, *[""] * 7][:8]) for row in [["Run"], *rows])
    record = read_loads(saved(tmp_path, "a.csv", "\n".join(lines)))
    assert (record.time.tolist(), record.si("Torque", "Nm").tolist()) == (TIME, TORQUE)


@pytest.mark.parametrize("title", ["LabVIEW Measurement 3", "File Path: a\nTest: b"])
def test_a_title_alone_makes_no_export(tmp_path, title):
    path = saved(tmp_path, "a.csv", f"{title}\ntime [s],Torque [Nm]\n0,1\n1,2\n")
    assert read_loads(path).values("Torque").tolist() == [1, 2]
